#ifndef WEIR_STORAGE_MODEL_COLUMN_H_
#define WEIR_STORAGE_MODEL_COLUMN_H_

#include <cstdint>
#include <string_view>

#include "common/base/arena.h"
#include "common/base/buffer.h"
#include "common/base/strong_int.h"
#include "storage/model/value.h"

namespace weir {

// Identifies a column within its resource. A column that changes its type gets
// a new ID.
using ColumnId = StrongInt<struct ColumnIdTag, uint32_t>;

// The values of one tag or field for a batch of rows. A column uses `strings`
// if HoldsBytes(type), and otherwise `numbers`. The entry of a null row is zero
// or empty.
struct Column {
  ColumnId id = 0;
  Type type = Type::kNull;
  Buffer<int64_t> numbers;
  // The strings point into `arena`, or into the batches from which the rows
  // were gathered.
  Buffer<std::string_view> strings;
  // 1 marks a null row. This vector may be shorter than the column; the rows
  // beyond its end are not null.
  Buffer<uint8_t> nulls;
  Arena arena;

  size_t size() const { return numbers.size() + strings.size(); }
  bool IsNull(size_t row) const {
    return row < nulls.size() && nulls[row] != 0;
  }

  ValueRef At(size_t row) const {
    if (IsNull(row)) return {};
    return strings.empty() ? ValueRef{type, numbers[row]}
                           : ValueRef{type, 0, strings[row]};
  }

  // Requires: `value` has the column's type. Its bytes are not copied.
  void Set(size_t row, ValueRef value);
  void SetNull(size_t row);

  // Truncates the column, or extends it with nulls.
  void Resize(size_t rows);

  // A copy that owns its strings and has no spare capacity.
  Column Clone() const;

  size_t MemoryBytes() const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_COLUMN_H_
