#ifndef WEIR_STORAGE_MERGE_REVISION_FOLDER_H_
#define WEIR_STORAGE_MERGE_REVISION_FOLDER_H_

#include <cstddef>
#include <cstdint>
#include <map>

#include "storage/manifest/manifest.h"
#include "storage/scan/row_history.h"

namespace weir {

// During a merge of properties, drops each revision that an old row has
// replaced, and drops old deletions themselves.
//
// A row is old once its group's `tombstone_ttl` has passed. A row that was
// written through the API is old only once the log has also dropped its record.
// That condition does not apply to rows from a topic, since a compacted topic
// never drops its start; a replay of such a topic always reads to its end
// instead. Not thread-safe.
class RevisionFolder {
 public:
  // `whole` says that the merge includes every file that has rows of the
  // resource. `manifest` must outlive this object.
  RevisionFolder(const Manifest& manifest, const Resource& resource,
                 bool whole);

  // Removes the droppable rows from `batch`, which may leave it empty, and
  // counts them in `folded`. Requires: the calls pass all batches of one
  // RowMerger, in order.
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
  // Whether the previous batch ended in the middle of one property's revisions.
  bool continued_ = false;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_REVISION_FOLDER_H_
