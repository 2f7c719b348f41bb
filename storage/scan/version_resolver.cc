#include "storage/scan/version_resolver.h"

#include "common/base/int_spans.h"

namespace weir {

void VersionResolver::Resolve(RowMerger::Batch& batch, RowBatch& out) {
  if (unfinished_) {
    carried_ = *std::exchange(unfinished_, std::nullopt);
    batch.Prepend(carried_);
  }
  if (batch.continues) Carry(batch);
  if (batch.rows.empty()) return out.Truncate(0);

  // Most batches have one row for each point, and hide nothing.
  if (batch.by_time && !met_versions_ && output_ == Output::kRows) {
    Gather(batch.sources, batch.rows, out);
    if (!out.RepeatsPoints(0, out.size()) && !IsDeleted(AnyBits(out.places)))
      return;
  }

  // For each point with several rows: its row in `out`, and those rows.
  std::vector<std::pair<size_t, std::span<const RowRef>>> contested;
  winners_.clear();
  batch.ForEachPoint([&](std::span<const RowRef> rows) {
    if (rows.size() > 1) contested.emplace_back(winners_.size(), rows);
    winners_.push_back(history_.Winner(batch, rows));
  });
  met_versions_ = !contested.empty();
  Gather(batch.sources, winners_, out);
  for (const auto& [row, rows] : contested)
    history_.Complete(batch, rows, row, out);
  RemoveUnwanted(out);
}

void VersionResolver::Carry(RowMerger::Batch& batch) {
  size_t begin = batch.rows.size() - 1;
  while (begin > 0 && batch.SamePoint(batch.rows[begin - 1], batch.rows.back()))
    --begin;
  unfinished_ =
      history_.CopyVisible(batch, std::span(batch.rows).subspan(begin));
  batch.rows.resize(begin);
}

void VersionResolver::RemoveUnwanted(RowBatch& out) {
  unwanted_.resize(out.size());
  for (size_t row = 0; row < out.size(); ++row)
    unwanted_[row] = output_ == Output::kMarkers ? !IsMarker(out.places[row])
                                                 : IsDeleted(out.places[row]);
  out.Remove(unwanted_);
}

}  // namespace weir
