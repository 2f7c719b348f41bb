#include "storage/model/column.h"

namespace weir {

void Column::Set(size_t row, ValueRef value) {
  if (HoldsBytes(type)) {
    strings[row] = value.bytes;
  } else {
    numbers[row] = value.number;
  }
  if (row < nulls.size()) nulls[row] = 0;
}

void Column::SetNull(size_t row) {
  Set(row, {});
  nulls.resize(size(), 0);
  nulls[row] = 1;
}

void Column::Resize(size_t rows) {
  if (rows > size()) {
    nulls.resize(size(), 0);
    nulls.resize(rows, 1);
  } else if (rows < nulls.size()) {
    nulls.resize(rows);
  }
  if (HoldsBytes(type)) {
    strings.resize(rows);
  } else {
    numbers.resize(rows, 0);
  }
}

Column Column::Clone() const {
  Column copy = {id, type, numbers, strings, nulls};
  size_t bytes = 0;
  for (const std::string_view text : strings) bytes += text.size();
  char* next = bytes == 0 ? nullptr : copy.arena.Allocate(bytes);
  for (std::string_view& text : copy.strings) {
    const size_t size = text.size();
    if (size > 0) std::memcpy(next, text.data(), size);
    text = {next, size};
    next += size;
  }
  return copy;
}

size_t Column::MemoryBytes() const {
  return sizeof(Column) + numbers.capacity() * sizeof(int64_t) +
         strings.capacity() * sizeof(std::string_view) + nulls.capacity() +
         arena.bytes();
}

}  // namespace weir
