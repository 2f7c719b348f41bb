#ifndef WEIR_STORAGE_MODEL_PACKED_BATCH_H_
#define WEIR_STORAGE_MODEL_PACKED_BATCH_H_

#include <array>
#include <cstdint>
#include <cstring>
#include <tuple>
#include <vector>

#include "storage/model/row_batch.h"

namespace weir {

// Describes where one number is stored in each row of a PackedBatch. The row
// holds the number minus `base`, in `width` bytes at `offset`.
struct PackedField {
  int64_t base = 0;
  uint32_t offset = 0;
  // The width is 0 if the number equals `base` in all rows.
  uint32_t width = 0;

  // Returns the number in `row`, without a branch. Requires: eight bytes can be
  // read at the offset.
  int64_t In(const char* row) const {
    static constexpr std::array<uint64_t, 9> kMasks = {
        0,          0xff,         0xffff,         0xffffff,
        0xffffffff, 0xffffffffff, 0xffffffffffff, 0xffffffffffffff,
        UINT64_MAX};
    uint64_t word;
    std::memcpy(&word, row + offset, sizeof(word));
    return static_cast<int64_t>(base + (word & kMasks[width]));
  }
  bool operator==(const PackedField&) const = default;
};

// The compact form in which the memtable keeps a RowBatch until the next
// commit. Each number takes only the bytes that its column needs, which for
// metrics is mostly one, so the memory budget holds several times as many rows.
//
// The layout is row by row. Sorting the rows therefore costs one cache miss for
// each row instead of one for each value. Immutable.
class PackedBatch {
 public:
  struct PackedColumn {
    ColumnId id = 0;
    Type type = Type::kNull;
    // For a type that holds bytes, `value` is their offset in text(), and
    // `size` is their length.
    PackedField value;
    PackedField size;
    PackedField is_null;
  };

  // Requires: rows.has_origins().
  explicit PackedBatch(const RowBatch& rows);

  ResourceId resource() const { return resource_; }
  size_t size() const { return series_.size(); }
  TimeRange TimeSpan() const { return span_; }
  // The SeriesTable ordinal of each row. They are stored apart from the rows,
  // because routing rows to shards reads little else.
  const Buffer<uint32_t>& series() const { return series_; }

  const char* Row(size_t row) const { return bytes_.data() + row * stride_; }
  size_t stride() const { return stride_; }
  const char* text() const { return text_.data(); }
  // Returns the field of kKeyColumns[place]. Requires: `place` is at least 1,
  // since series() holds the first key column.
  const PackedField& key(size_t place) const { return keys_[place - 1]; }
  // The columns are sorted by ID.
  const std::vector<PackedColumn>& columns() const { return columns_; }

  int64_t TimeOf(size_t row) const { return key(1).In(Row(row)); }
  // As RowBatch::Precedence().
  auto Precedence(size_t row) const {
    const char* const bytes = Row(row);
    return std::tuple(key(2).In(bytes), key(3).In(bytes), key(4).In(bytes),
                      key(5).In(bytes));
  }

  size_t MemoryBytes() const {
    return sizeof(*this) + series_.size() * sizeof(uint32_t) +
           columns_.size() * sizeof(PackedColumn) + bytes_.size() +
           text_.size();
  }

 private:
  ResourceId resource_;
  TimeRange span_;
  Buffer<uint32_t> series_;
  std::array<PackedField, kKeyColumns.size() - 1> keys_;
  std::vector<PackedColumn> columns_;
  size_t stride_ = 0;
  Buffer<char> bytes_;
  Buffer<char> text_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_PACKED_BATCH_H_
