#ifndef WEIR_STORAGE_MODEL_COLUMN_H_
#define WEIR_STORAGE_MODEL_COLUMN_H_

#include <cstdint>
#include <string_view>

#include "common/base/arena.h"
#include "common/base/buffer.h"
#include "storage/model/value.h"

namespace weir {

// Unique within a resource, and never reused for another type.
using ColumnId = uint32_t;

// One tag or field of many rows. It uses `numbers` or `strings`, by its type;
// a null row holds zero or nothing there.
struct Column {
  ColumnId id = 0;
  Type type = Type::kNull;
  Buffer<int64_t> numbers;
  // They point into `arena`, or into the batches that they were gathered from.
  Buffer<std::string_view> strings;
  // 1 for a null row. It may end early: rows past its end are not null.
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

  // Cuts the column, or fills it up with nulls.
  void Resize(size_t rows);

  // A copy that owns its strings and has no spare capacity.
  Column Clone() const;

  size_t MemoryBytes() const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_COLUMN_H_
