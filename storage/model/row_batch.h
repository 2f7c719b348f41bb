#ifndef WEIR_STORAGE_MODEL_ROW_BATCH_H_
#define WEIR_STORAGE_MODEL_ROW_BATCH_H_

#include <array>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "common/base/int_spans.h"
#include "common/base/strong_int.h"
#include "storage/model/column.h"
#include "storage/model/offset.h"
#include "storage/model/source_partition.h"

namespace weir {

// Identifies a resource (see catalog/resource.h). IDs are unique in a data
// directory, and are never reused.
using ResourceId = StrongInt<struct ResourceIdTag, uint32_t>;

// Rows of one resource, stored by column. Rows travel in this form from the
// decoders to the disk, and from the disk to queries.
struct RowBatch {
  ResourceId resource = 0;
  // The series of each row. Before a flush routes the rows to their shards,
  // these are ordinals of a SeriesTable; afterwards they are series IDs. For
  // the spans of traces, see trace_id.h.
  Buffer<int64_t> series;
  Buffer<int64_t> times;
  // Each row's version, and its origin: the source partition and offset of its
  // record, and its place in that record (see source_partition.h). All four are
  // empty if a scan did not ask for origins. In a stream, the version is the
  // hash of the element's ID, or 0.
  Buffer<int64_t> versions;
  Buffer<int64_t> source_partitions;
  Buffer<int64_t> offsets;
  Buffer<int64_t> places;
  // The columns are sorted by ID. A missing column is null in every row.
  std::vector<Column> columns;

  size_t size() const { return times.size(); }
  bool has_origins() const { return !versions.empty(); }

  SourcePartition SourcePartitionAt(size_t row) const {
    return SourcePartition(source_partitions[row]);
  }
  Offset OffsetAt(size_t row) const { return Offset(offsets[row]); }

  // Returns the sort key among rows with the same series and time. The row with
  // the highest key is the one that queries see.
  auto Precedence(size_t row) const {
    return std::tuple(versions[row], source_partitions[row], offsets[row],
                      places[row]);
  }

  // Returns the index after the last row that has the series of `row`.
  // Requires: the batch is sorted.
  size_t SeriesEnd(size_t row) const {
    return EndOfRun(series, row, series[row]);
  }
  // Whether two adjacent rows within [begin, end) have the same series and
  // time.
  bool RepeatsPoints(size_t begin, size_t end) const;

  // Returns null if the batch lacks the column.
  const Column* Find(ColumnId id) const;
  // Returns the column. A missing one is added, with nulls in all rows.
  Column& FindOrAdd(ColumnId id, Type type);

  // Requires: `rows` is at most size().
  void Truncate(size_t rows);
  // Removes the rows whose entry in `removed` is not 0.
  void Remove(const Buffer<uint8_t>& removed);

  // A copy that owns its strings and has no spare capacity.
  RowBatch Clone() const;
  TimeRange TimeSpan() const;
  size_t MemoryBytes() const;
};

// The key columns, which every stored row has, in the order in which a part's
// timestamps.bin stores them.
inline constexpr std::array kKeyColumns = {
    &RowBatch::series,   &RowBatch::times,
    &RowBatch::versions, &RowBatch::source_partitions,
    &RowBatch::offsets,  &RowBatch::places};

// One row of a list of batches, as two indexes.
struct RowRef {
  uint32_t batch;
  uint32_t row;
};

// Copies the listed rows into `out`, a column at a time, and reuses its
// buffers. The strings point into `sources`. Requires: `rows` is not empty, and
// all rows are of one resource.
void Gather(std::span<const RowBatch* const> sources,
            std::span<const RowRef> rows, RowBatch& out);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_ROW_BATCH_H_
