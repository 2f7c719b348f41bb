#ifndef WEIR_STORAGE_MANIFEST_DAMAGE_H_
#define WEIR_STORAGE_MANIFEST_DAMAGE_H_

#include <string>
#include <vector>

#include "storage/manifest/manifest.h"

namespace weir {

// What a part that was set aside means to the operator.

// The offsets of a damaged part that no replay has read again since.
std::map<SourcePartition, OffsetSpan> OffsetsToReplay(const Manifest& manifest,
                                                      const PartInfo& part);

// The commands that rebuild it, or that give it up if the log has moved on.
std::string RemedyFor(const Manifest& manifest, const Segment& segment,
                      const PartInfo& part);

// A line that says how many parts are set aside, or nothing if none is.
std::string DamageNotice(const Manifest& manifest);

// The error of a query that needs it.
Status SetAsideError(const Manifest& manifest, const Segment& segment,
                     const PartInfo& part);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_DAMAGE_H_
