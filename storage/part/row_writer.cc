#include "storage/part/row_writer.h"

#include <array>
#include "storage/base/int_spans.h"

namespace weir {

void RowWriter::NoteOrigins(const RowBatch& rows, size_t begin, size_t end) {
  // By the low bits of the partition, since lanes may change from row to row.
  std::array<std::pair<Lane, LaneRows*>, 16> recent = {};
  const int64_t* const lanes = rows.lanes.data();
  const int64_t* const offsets = rows.offsets.data();
  const size_t first = begin;
  while (begin < end) {
    auto& [lane, origin] =
        recent[static_cast<uint64_t>(lanes[begin]) % recent.size()];
    if (origin == nullptr || lane != lanes[begin])
      origin = &info_.origins[lane = lanes[begin]];
    OffsetSpan span = origin->offsets;
    size_t row = begin;
    for (; row < end && lanes[row] == lanes[begin]; ++row)
      span.Extend({offsets[row], offsets[row]});
    origin->offsets = span;
    origin->rows += row - begin;
    begin = row;
  }
  if (IsCounted(AnyBits(std::span(rows.places).subspan(first, end - first))))
    return;
  for (size_t row = first; row < end; ++row)
    info_.origins[lanes[row]].rows -= !IsCounted(rows.places[row]);
}

}  // namespace weir
