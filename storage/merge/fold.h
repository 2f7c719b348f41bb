#ifndef WEIR_STORAGE_MERGE_FOLD_H_
#define WEIR_STORAGE_MERGE_FOLD_H_

#include <map>
#include "storage/manifest/manifest.h"
#include "storage/scan/row_history.h"

namespace weir {

// Adds the rows of `point` that `kept` lacks to their source partitions'
// `folded` counts. Requires: `kept` has some of those rows, in the same order.
void CountFolded(const RowMerger::Batch& batch, std::span<const RowRef> point,
                 std::span<const RowRef> kept,
                 std::map<SourcePartition, SourcePartitionRows>& folded);

// Whether the log has dropped the row's record, so no replay can take it away.
bool HasLeftLog(const Progress& progress, const RowBatch& rows, size_t row);

// Drops from `batch` the overwritten rows of a measure that can never show
// again, because the rows that hide them have left the log.
void FoldOverwritten(const Progress& progress, RowHistory& history,
                     RowMerger::Batch& batch,
                     std::map<SourcePartition, SourcePartitionRows>& folded);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_FOLD_H_
