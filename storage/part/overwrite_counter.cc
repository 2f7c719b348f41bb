#include "storage/part/overwrite_counter.h"

namespace weir {

bool OverwriteCounter::Add(const RowBatch& rows, size_t begin, size_t end,
                           bool continues) {
  const auto repeats = [&](size_t row) {
    return rows.times[row] == rows.times[row - 1] &&
           rows.series[row] == rows.series[row - 1];
  };
  // Without repeats only the last row counts, which the next call may continue.
  if (!continues && !rows.RepeatsPoints(begin, end)) begin = end - 1;
  bool any = false;
  for (size_t row = begin; row < end; ++row) {
    if (row == begin ? continues : repeats(row)) {
      any = true;
      if (IsMarker(rows.places[row])) continue;
      if (NoteFields(rows, row) ||
          !catalog_.MergesFields(rows.SourcePartitionAt(row)))
        ++counts_[rows.SourcePartitionAt(row)];
    } else if (row + 1 == end || repeats(row + 1)) {
      seen_.clear();
      NoteFields(rows, row);
    }
  }
  return any;
}

bool OverwriteCounter::NoteFields(const RowBatch& rows, size_t row) {
  bool repeated = false;
  for (const Column& column : rows.columns) {
    if (column.IsNull(row)) continue;
    if (column.id >= seen_.size()) seen_.resize(column.id + 1);
    repeated |= seen_[column.id];
    seen_[column.id] = true;
  }
  return repeated;
}

}  // namespace weir
