#ifndef WEIR_COMMON_BASE_RADIX_SORT_H_
#define WEIR_COMMON_BASE_RADIX_SORT_H_

#include <cstdint>
#include <span>
#include <string_view>

#include "common/base/buffer.h"

namespace weir {

// Something to sort, such as an index, under the number that it sorts by.
struct Numbered {
  uint64_t number;
  uint64_t item;
};

// Makes signed numbers sort as unsigned ones do.
inline uint64_t Unsigned(int64_t number) {
  return static_cast<uint64_t>(number ^ INT64_MIN);
}

// Equal numbers come in no particular order.
void SortByNumber(std::span<Numbered> entries);

// The items are the indexes of `keys`, in the order of their bytes.
Buffer<Numbered> OrderOfBytes(std::span<const std::string_view> keys);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RADIX_SORT_H_
