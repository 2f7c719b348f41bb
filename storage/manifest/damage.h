#ifndef WEIR_STORAGE_MANIFEST_DAMAGE_H_
#define WEIR_STORAGE_MANIFEST_DAMAGE_H_

#include <string>
#include <vector>

#include "storage/manifest/manifest.h"

namespace weir {

// Messages to the operator about damaged parts, which are "set aside" (see
// PartInfo::damage).

// Returns the offsets of a damaged part's rows that no replay has read again
// yet.
std::map<SourcePartition, OffsetSpan> OffsetsToReplay(const Manifest& manifest,
                                                      const PartInfo& part);

// Returns the commands that rebuild the part, or that discard it if the log no
// longer has its records.
std::string RemedyFor(const Manifest& manifest, const Segment& segment,
                      const PartInfo& part);

// Returns a line that says how many parts are set aside, or "" if none is.
std::string DamageNotice(const Manifest& manifest);

// Returns the error for a query that needs the damaged part.
Status SetAsideError(const Manifest& manifest, const Segment& segment,
                     const PartInfo& part);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_DAMAGE_H_
