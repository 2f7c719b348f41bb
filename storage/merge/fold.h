#ifndef WEIR_STORAGE_MERGE_FOLD_H_
#define WEIR_STORAGE_MERGE_FOLD_H_

#include <map>
#include "storage/manifest/manifest.h"
#include "storage/scan/row_history.h"

namespace weir {

// To "fold" a row is to drop it in a merge because other rows have overwritten
// it for good. A "point" is the rows with one series and time.

// Counts in `folded`, by source partition, the rows of `point` that are not in
// `kept`. Requires: `kept` is a subsequence of `point`.
void CountFolded(const RowMerger::Batch& batch, std::span<const RowRef> point,
                 std::span<const RowRef> kept,
                 std::map<SourcePartition, SourcePartitionRows>& folded);

// Whether the log no longer has the row's record. No replay can then remove the
// row.
bool HasLeftLog(const Progress& progress, const RowBatch& rows, size_t row);

// Removes from `batch` the overwritten rows of a measure that no query can ever
// see again, because the rows that hide them have left the log. Counts them in
// `folded`.
void FoldOverwritten(const Progress& progress, RowHistory& history,
                     RowMerger::Batch& batch,
                     std::map<SourcePartition, SourcePartitionRows>& folded);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_FOLD_H_
