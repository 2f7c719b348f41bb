// Edits of a manifest that several kinds of commit need.

#ifndef WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_

#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Adds flushed parts and index files to their segments.
void AddParts(const SegmentList& flushed, Manifest& manifest);

// Clears `kept_from` of each group whose TTL differs between the catalogs, so
// that the group accepts rows again that the old TTL refused.
void ClearRetentionCutoffs(const Catalog& before, const Catalog& after,
                           Manifest& manifest);

// Returns whether ExpireSegments() would remove anything.
bool HasExpiredSegments(const Manifest& manifest, int64_t now);

// Removes the segments that have expired, and advances `kept_from`. Returns
// a log message for each group that has lost segments.
std::vector<std::string> ExpireSegments(int64_t now, Manifest& manifest);

// Returns whether deletes or replays have left the segment without rows.
bool IsEmptySegment(const std::shared_ptr<const Segment>& segment);

// Lists `tombstone` in each part whose rows it may cover, within the segments
// that `chosen` accepts.
void AttachTombstone(const Tombstone& tombstone,
                     const std::function<bool(const Segment&)>& chosen,
                     SegmentList& segments);

// Removes the damaged parts that replays have replaced, and the tombstones that
// can cover no row any more.
void DropObsoletePartsAndTombstones(Manifest& manifest);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_CHECKPOINT_H_
