#ifndef WEIR_INGEST_BATCH_ROW_BUILDER_H_
#define WEIR_INGEST_BATCH_ROW_BUILDER_H_

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "storage/model/row_batch.h"

namespace weir {

// What every row has beside its columns.
struct RowKey {
  // An ordinal of the series table, or the hash of a trace ID.
  uint32_t series = 0;
  int64_t time = 0;
  int64_t version = 0;
  SourcePartition source_partition = 0;
  int64_t offset = 0;
  int64_t place = 0;
};

// Collects rows of one resource in columns. A row is some calls to Set(), then
// one to EndRow().
class RowBuilder {
 public:
  explicit RowBuilder(ResourceId resource) : rows_{.resource = resource} {}

  // Copies the value. Requires: it has the column's type, or is null, and the
  // row has no value in that column yet.
  void Set(ColumnId id, const ValueRef& value) {
    HoldsBytes(value.type) ? SetInGeneral(id, value)
                           : SetNumber(id, value.type, value.number);
  }
  // The same for a value without bytes.
  void SetNumber(ColumnId id, Type type, int64_t number) {
    if (id < slots_.size() && slots_[id].next_row == size_ &&
        type == slots_[id].number_type) [[likely]] {
      slots_[id].numbers[slots_[id].next_row++] = number;
    } else if (type != Type::kNull) {
      SetInGeneral(id, {type, number});
    }
  }

  // Returns about how many bytes the row takes.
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
    if (size_ % kRowsPerLine == 0) LookAhead();
    return (kKeyColumns.size() + rows_.columns.size()) * sizeof(int64_t) +
           std::exchange(string_bytes_, 0);
  }

  bool empty() const { return size_ == 0; }

  // Returns the rows so far, and starts anew with room for as many.
  RowBatch Take();

 private:
  // What Set() needs of a column, close together.
  struct Slot {
    int64_t* numbers = nullptr;
    // The first row that the column has not reached.
    uint32_t next_row = ~uint32_t{0};
    // Its place in rows_.columns, once it has one.
    uint16_t place = 0;
    // Matches no value unless the column holds numbers.
    Type number_type = static_cast<Type>(0xff);
  };

  void SetInGeneral(ColumnId id, const ValueRef& value);
  // Makes the column null in the rows that it has not reached.
  void CatchUp(Column& column);
  void Grow();
  // The processor cannot follow as many streams of writes as there are columns.
  void LookAhead() const;

  static constexpr uint32_t kRowsPerLine = 64 / sizeof(int64_t);

  // Its columns are in the order of first use. Each buffer of numbers has the
  // size `capacity_`, which is above `size_` once there is a row.
  RowBatch rows_;
  uint32_t size_ = 0;
  uint32_t capacity_ = 0;
  // The largest of the last few batches, fading.
  uint32_t usual_size_ = 0;
  // By column ID.
  std::vector<Slot> slots_;
  size_t string_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_INGEST_BATCH_ROW_BUILDER_H_
