#include "storage/merge/fold.h"

#include <algorithm>
#include "common/base/int_spans.h"

namespace weir {

namespace {

bool MayHaveLeftLog(const Progress& progress, const RowBatch& rows) {
  const int64_t oldest = MinMax(rows.offsets).first;
  return std::ranges::any_of(progress.partitions, [&](const auto& entry) {
    return oldest < entry.second.log_start;
  });
}

}  // namespace

void CountFolded(const RowMerger::Batch& batch, std::span<const RowRef> point,
                 std::span<const RowRef> kept,
                 std::map<SourcePartition, SourcePartitionRows>& folded) {
  for (const RowRef ref : point) {
    const RowBatch& rows = *batch.sources[ref.batch];
    if (!kept.empty() && kept[0].batch == ref.batch && kept[0].row == ref.row) {
      kept = kept.subspan(1);
    } else if (!IsMarker(rows.places[ref.row])) {
      ++folded[rows.SourcePartitionAt(ref.row)].folded;
    }
  }
}

bool HasLeftLog(const Progress& progress, const RowBatch& rows, size_t row) {
  const auto partition = progress.partitions.find(rows.SourcePartitionAt(row));
  return partition != progress.partitions.end() &&
         rows.offsets[row] < partition->second.log_start;
}

void FoldOverwritten(const Progress& progress, RowHistory& history,
                     RowMerger::Batch& batch,
                     std::map<SourcePartition, SourcePartitionRows>& folded) {
  if (std::ranges::none_of(batch.sources, [&](const RowBatch* rows) {
        return MayHaveLeftLog(progress, *rows);
      }))
    return;
  const auto is_final = [&](RowRef ref) {
    return HasLeftLog(progress, *batch.sources[ref.batch], ref.row);
  };
  Buffer<RowRef> kept;
  kept.reserve(batch.rows.size());
  batch.ForEachPoint([&](std::span<const RowRef> point) {
    if (point.size() == 1) return kept.push_back(point[0]);
    const size_t before = kept.size();
    history.KeepVisible(batch, point, is_final, kept);
    CountFolded(batch, point, std::span(kept).subspan(before), folded);
  });
  batch.rows = std::move(kept);
}

}  // namespace weir
