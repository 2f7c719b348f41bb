#include "storage/scan/row_merger.h"

#include <algorithm>

namespace weir {

namespace {

// A batch ends after either. Several blocks long, it leaves few short blocks in
// a merged part.
constexpr size_t kBatchRows = 4 * kMaxBlockRows;
constexpr size_t kBatchBytes = 4 * kMaxBlockBytes;

}  // namespace

void RowMerger::Add(const RowFile& file, BlockSelector selector,
                    TombstoneFilter tombstone_filter) {
  if (tombstone_filter.erases_all()) return;
  Projection projection = projection_;
  tombstone_filter.Widen(projection);
  inputs_.push_back({file.Read(selector, std::move(projection)),
                     std::move(tombstone_filter)});
}

bool RowMerger::Before(const Input& a, uint32_t row, const Input& b) const {
  const RowBatch& left = *a.block;
  const RowBatch& right = *b.block;
  if (left.series[row] != right.series[b.row])
    return left.series[row] < right.series[b.row];
  if (batch_.by_time && left.times[row] != right.times[b.row])
    return left.times[row] < right.times[b.row];
  return left.Precedence(row) < right.Precedence(b.row);
}

size_t RowMerger::EndBefore(const Input& input, const Input& rival) const {
  const RowBatch& block = *input.block;
  const int64_t series = rival.block->series[rival.row];
  size_t end = input.row + 1;
  if (end == block.size()) return end;
  if (block.series[end] < series) end = EndOfRun(block.series, end, series - 1);
  if (end == block.size() || !Before(input, end, rival)) return end;
  if (const int64_t time = rival.block->times[rival.row];
      batch_.by_time && block.times[end] < time)
    end = EndOfRun(std::span(block.times).first(block.SeriesEnd(end)), end,
                   time - 1);
  while (end < block.size() && Before(input, end, rival)) ++end;
  return end;
}

void RowMerger::ListAsSource(Input& input) {
  input.source = batch_.sources.size();
  batch_.sources.push_back(input.block.get());
}

StatusOr<bool> RowMerger::Advance(Input& input) {
  if (input.block != nullptr) finished_.push_back(std::move(input.block));
  if (spare_.empty()) spare_.push_back(std::make_unique<RowBatch>());
  RowBatch& block = *spare_.back();
  do {
    WEIR_ASSIGN_OR_RETURN(const bool more, input.cursor->Next(block));
    if (!more) return false;
    WEIR_RETURN_IF_ERROR(input.tombstone_filter.Apply(block));
  } while (block.size() == 0);
  input.block = std::move(spare_.back());
  spare_.pop_back();
  input.row = 0;
  return true;
}

StatusOr<RowMerger::Batch*> RowMerger::Next() {
  const auto after = [this](const Input* a, const Input* b) {
    return Before(*b, b->row, *a);
  };
  if (!std::exchange(started_, true)) {
    for (Input& input : inputs_) {
      WEIR_ASSIGN_OR_RETURN(const bool has_rows, Advance(input));
      if (has_rows) heap_.push_back(&input);
    }
    std::ranges::make_heap(heap_, after);
  }
  if (heap_.empty()) return nullptr;
  std::ranges::move(finished_, std::back_inserter(spare_));
  finished_.clear();
  batch_.sources.clear();
  batch_.rows.clear();
  for (Input* input : heap_) ListAsSource(*input);

  for (size_t bytes = 0; !heap_.empty() && batch_.rows.size() < kBatchRows &&
                         bytes < kBatchBytes;) {
    std::ranges::pop_heap(heap_, after);
    Input& input = *heap_.back();
    const size_t size = input.block->size();
    const size_t end =
        heap_.size() > 1 ? EndBefore(input, *heap_.front()) : size;
    batch_.rows.resize(batch_.rows.size() + end - input.row);
    for (RowRef& ref : std::span(batch_.rows).last(end - input.row))
      ref = {input.source, input.row++};
    if (input.row == size) {
      bytes += input.block->MemoryBytes();
      WEIR_ASSIGN_OR_RETURN(const bool has_rows, Advance(input));
      if (!has_rows) {
        heap_.pop_back();
        continue;
      }
      ListAsSource(input);
    }
    std::ranges::push_heap(heap_, after);
  }

  batch_.continues = !heap_.empty() && batch_.SamePoint(batch_.rows.back(),
                                                        {heap_.front()->source,
                                                         heap_.front()->row});
  return &batch_;
}

}  // namespace weir
