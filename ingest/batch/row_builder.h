#ifndef WEIR_INGEST_BATCH_ROW_BUILDER_H_
#define WEIR_INGEST_BATCH_ROW_BUILDER_H_

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "storage/model/offset.h"
#include "storage/model/row_batch.h"

namespace weir {

// The values that every row has in addition to its columns.
struct RowKey {
  // An ordinal in the chunk's SeriesTable, or for a span the hash of its trace
  // ID.
  uint32_t series = 0;
  int64_t time = 0;
  int64_t version = 0;
  SourcePartition source_partition = 0;
  Offset offset = 0;
  // The row's position within its record, with flag bits. See
  // storage/model/source_partition.h.
  int64_t place = 0;
};

// Collects the rows of one resource into a RowBatch. To add a row, call Set()
// for each value and then EndRow(). Columns that were not set are null. Not
// thread-safe.
class RowBuilder {
 public:
  explicit RowBuilder(ResourceId resource) : rows_{.resource = resource} {}

  // Copies `value` into the current row. Requires: the value is null or has the
  // column's type, and the row has no value in that column yet.
  void Set(ColumnId id, const ValueRef& value) {
    HoldsBytes(value.type) ? SetSlow(id, value)
                           : SetNumber(id, value.type, value.number);
  }
  // Does the same as Set(), for a type that has no bytes.
  void SetNumber(ColumnId id, Type type, int64_t number) {
    if (id < slots_.size() && slots_[id].next_row == size_ &&
        type == slots_[id].number_type) [[likely]] {
      slots_[id].numbers[slots_[id].next_row++] = number;
    } else if (type != Type::kNull) {
      SetSlow(id, {type, number});
    }
  }

  // Finishes the current row, and returns roughly how many bytes it takes.
  size_t EndRow(const RowKey& key) {
    if (capacity_ == 0) [[unlikely]]
      Grow();
    rows_.series[size_] = key.series;
    rows_.times[size_] = key.time;
    rows_.versions[size_] = key.version;
    rows_.source_partitions[size_] = key.source_partition;
    rows_.offsets[size_] = key.offset;
    rows_.places[size_] = key.place;
    if (++size_ == capacity_) [[unlikely]]
      Grow();
    if (size_ % kRowsPerCacheLine == 0) Prefetch();
    return (kKeyColumns.size() + rows_.columns.size()) * sizeof(int64_t) +
           std::exchange(string_bytes_, 0);
  }

  bool empty() const { return size_ == 0; }

  // Returns the rows so far. The next batch reserves room for a similar number.
  RowBatch Take();

 private:
  // The state that SetNumber() needs for one column, kept compact for the
  // cache.
  struct Slot {
    int64_t* numbers = nullptr;
    // The first row for which the column has neither a value nor a null yet.
    uint32_t next_row = ~uint32_t{0};
    // The column's index in `rows_.columns`, once it has had a value.
    uint16_t index = 0;
    // The column's type if it holds numbers. Otherwise this matches no type.
    Type number_type = static_cast<Type>(0xff);
  };

  void SetSlow(ColumnId id, const ValueRef& value);
  // Makes `column` null in every finished row that has no value in it.
  void PadWithNulls(Column& column);
  void Grow();
  // Prefetches the next cache lines of all columns, because the processor
  // cannot track that many streams of writes by itself.
  void Prefetch() const;

  static constexpr uint32_t kRowsPerCacheLine = 64 / sizeof(int64_t);

  // The columns are in the order of first use. Each buffer of numbers has the
  // size `capacity_`, which exceeds `size_` once there is a row.
  RowBatch rows_;
  uint32_t size_ = 0;
  uint32_t capacity_ = 0;
  // The size of the largest recent batch. It decays with each batch.
  uint32_t usual_size_ = 0;
  // Indexed by column ID.
  std::vector<Slot> slots_;
  size_t string_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_ROW_BUILDER_H_
