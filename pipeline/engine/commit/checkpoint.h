// The edits of a manifest that commits have in common.

#ifndef WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_

#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Adds flushed parts and index files to their segments.
void AddParts(const SegmentList& flushed, Manifest& manifest);

// Under a new TTL, rows that the old one refused are welcome again.
void ReopenExpired(const Catalog& before, const Catalog& after,
                   Manifest& manifest);

bool HasExpiredSegments(const Manifest& manifest, int64_t now);

// Removes the segments that have expired, and notes from when rows are kept.
// Returns a sentence for each group that has lost some.
std::vector<std::string> ExpireSegments(int64_t now, Manifest& manifest);

// Whether deletes or replays have left it without a part.
bool IsEmptySegment(const std::shared_ptr<const Segment>& segment);

// Lists `tombstone` in the parts of the chosen segments that it may cover.
void AttachTombstone(const Tombstone& tombstone,
                     const std::function<bool(const Segment&)>& chosen,
                     SegmentList& segments);

// Removes the damaged parts that replays have replaced, and the tombstones that
// can cover no row any more.
void DropSpent(Manifest& manifest);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_
