#ifndef WEIR_STORAGE_MODEL_ROW_BATCH_H_
#define WEIR_STORAGE_MODEL_ROW_BATCH_H_

#include <array>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "common/base/int_spans.h"
#include "storage/model/column.h"
#include "storage/model/source_partition.h"

namespace weir {

// Unique in a data directory, and never reused.
using ResourceId = uint32_t;

// Rows of one resource, by column: the unit in which rows travel from decoder
// to disk and from disk to query.
struct RowBatch {
  ResourceId resource = 0;
  // Ordinals of a SeriesTable before rows are routed, series IDs afterwards.
  // For spans, see trace_id.h.
  Buffer<int64_t> series;
  Buffer<int64_t> times;
  // These four are empty if a scan did not ask for them. In a stream, the
  // version is the hash of the element's ID, or 0.
  Buffer<int64_t> versions;
  Buffer<int64_t> source_partitions;
  Buffer<int64_t> offsets;
  Buffer<int64_t> places;
  // Ascending by ID. A column that is missing is null in every row.
  std::vector<Column> columns;

  size_t size() const { return times.size(); }
  bool has_origins() const { return !versions.empty(); }

  // Among rows of one series and time, the highest wins.
  auto Precedence(size_t row) const {
    return std::tuple(versions[row], source_partitions[row], offsets[row],
                      places[row]);
  }

  // Where the series of `row` ends. Requires: the batch is sorted.
  size_t SeriesEnd(size_t row) const {
    return EndOfRun(series, row, series[row]);
  }
  // Whether any of the rows after `begin` and before `end` has the series and
  // time of the row before it.
  bool RepeatsPoints(size_t begin, size_t end) const;

  const Column* Find(ColumnId id) const;
  // Adds the column, all null, if it is missing.
  Column& FindOrAdd(ColumnId id, Type type);

  // Requires: `rows` is at most size().
  void Truncate(size_t rows);
  // Takes out the rows whose entry in `removed` is not 0.
  void Remove(const Buffer<uint8_t>& removed);

  // A copy that owns its strings and has no spare capacity.
  RowBatch Clone() const;
  TimeRange TimeSpan() const;
  size_t MemoryBytes() const;
};

// The columns that every row has, in the order of timestamps.bin.
inline constexpr std::array kKeyColumns = {
    &RowBatch::series,   &RowBatch::times,
    &RowBatch::versions, &RowBatch::source_partitions,
    &RowBatch::offsets,  &RowBatch::places};

struct RowRef {
  uint32_t batch;
  uint32_t row;
};

// Replaces `out` by the listed rows, a column at a time, reusing its buffers.
// Its strings point into `sources`. Requires: `rows` is not empty, and all are
// of one resource.
void Gather(std::span<const RowBatch* const> sources,
            std::span<const RowRef> rows, RowBatch& out);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_ROW_BATCH_H_
