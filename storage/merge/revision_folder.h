#ifndef WEIR_STORAGE_MERGE_REVISION_FOLDER_H_
#define WEIR_STORAGE_MERGE_REVISION_FOLDER_H_

#include <cstddef>
#include <cstdint>
#include <map>

#include "storage/manifest/manifest.h"
#include "storage/scan/row_history.h"

namespace weir {

// Drops from the merged rows of a property the revisions that an old one has
// replaced, and then old deletions themselves. A row is old after its group's
// `tombstone_ttl`; one from the API must have left the log as well. A compacted
// topic's log never moves on, but its replays run to the end instead.
class RevisionFolder {
 public:
  // `whole` says that no other file has rows of the resource. `manifest` must
  // outlive the folder.
  RevisionFolder(const Manifest& manifest, const Resource& resource,
                 bool whole);

  // Counts what it drops, by source partition, as `folded`. It may leave no
  // row. Requires: all batches of one merger, in order.
  void Fold(RowMerger::Batch& batch,
            std::map<SourcePartition, SourcePartitionRows>& folded);

  bool IsOld(const RowBatch& rows, size_t row) const;

 private:
  // Whether a deleted row holds values that a later update may keep unchanged.
  bool HoldsInheritable(const RowBatch& rows, size_t row) const;

  const Progress& progress_;
  const int64_t old_before_;
  const bool whole_;
  RowHistory history_;
  // Whether the last batch ended within a property.
  bool continued_ = false;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_REVISION_FOLDER_H_
