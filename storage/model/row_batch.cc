#include "storage/model/row_batch.h"

#include <algorithm>

#include "common/base/int_spans.h"
#include "common/base/vectorize.h"

namespace weir {

bool RowBatch::RepeatsPoints(size_t begin, size_t end) const {
  return Vectorized([=, ids = series.data(), stamps = times.data()] {
    int64_t repeats = 0;
    for (size_t row = begin + 1; row < end; ++row)
      repeats +=
          ((ids[row] ^ ids[row - 1]) | (stamps[row] ^ stamps[row - 1])) == 0;
    return repeats > 0;
  });
}

const Column* RowBatch::Find(ColumnId id) const {
  const auto it = std::ranges::lower_bound(columns, id, {}, &Column::id);
  return it != columns.end() && it->id == id ? &*it : nullptr;
}

Column& RowBatch::FindOrAdd(ColumnId id, Type type) {
  auto it = std::ranges::lower_bound(columns, id, {}, &Column::id);
  if (it == columns.end() || it->id != id) {
    it = columns.insert(it, {id, type});
    it->Resize(size());
  }
  return *it;
}

void RowBatch::Truncate(size_t rows) {
  for (const auto key : kKeyColumns)
    (this->*key).resize(std::min(rows, (this->*key).size()));
  for (Column& column : columns) column.Resize(rows);
}

void RowBatch::Remove(const Buffer<uint8_t>& removed) {
  const bool any = Vectorized([flags = std::span(removed)] {
    uint8_t bits = 0;
    for (const uint8_t flag : flags) bits |= flag;
    return bits != 0;
  });
  if (!any) return;
  const auto compact = [&](auto& values) {
    size_t kept = 0;
    for (size_t row = 0; row < values.size(); ++row) {
      values[kept] = values[row];
      kept += removed[row] == 0;
    }
    values.resize(kept);
  };
  for (const auto key : kKeyColumns) compact(this->*key);
  for (Column& column : columns) {
    compact(column.numbers);
    compact(column.strings);
    compact(column.nulls);
  }
}

RowBatch RowBatch::Clone() const {
  RowBatch copy = {resource,          series,  times, versions,
                   source_partitions, offsets, places};
  copy.columns.reserve(columns.size());
  for (const Column& column : columns) copy.columns.push_back(column.Clone());
  return copy;
}

TimeRange RowBatch::TimeSpan() const {
  const auto [first, last] = MinMax(times);
  return {first, last};
}

size_t RowBatch::MemoryBytes() const {
  size_t bytes = sizeof(RowBatch);
  for (const auto key : kKeyColumns)
    bytes += (this->*key).capacity() * sizeof(int64_t);
  for (const Column& column : columns) bytes += column.MemoryBytes();
  return bytes;
}

}  // namespace weir
