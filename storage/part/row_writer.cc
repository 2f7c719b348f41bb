#include "storage/part/row_writer.h"

#include <array>
#include "common/base/int_spans.h"

namespace weir {

void RowWriter::NoteOrigins(const RowBatch& rows, size_t begin, size_t end) {
  // By the low bits of the partition, since source partitions may change from
  // row to row.
  std::array<std::pair<SourcePartition, SourcePartitionRows*>, 16> recent = {};
  const int64_t* const source_partitions = rows.source_partitions.data();
  const int64_t* const offsets = rows.offsets.data();
  const size_t first = begin;
  while (begin < end) {
    auto& [source_partition, origin] =
        recent[static_cast<uint64_t>(source_partitions[begin]) % recent.size()];
    if (origin == nullptr || source_partition != source_partitions[begin])
      origin = &info_.origins[source_partition =
                                  SourcePartition(source_partitions[begin])];
    OffsetSpan span = origin->offsets;
    size_t row = begin;
    for (; row < end && source_partitions[row] == source_partitions[begin];
         ++row)
      span.Extend({Offset(offsets[row]), Offset(offsets[row])});
    origin->offsets = span;
    origin->rows += row - begin;
    begin = row;
  }
  if (IsCounted(AnyBits(std::span(rows.places).subspan(first, end - first))))
    return;
  for (size_t row = first; row < end; ++row)
    info_.origins[SourcePartition(source_partitions[row])].rows -=
        !IsCounted(rows.places[row]);
}

}  // namespace weir
