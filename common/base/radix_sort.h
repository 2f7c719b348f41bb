#ifndef WEIR_COMMON_BASE_RADIX_SORT_H_
#define WEIR_COMMON_BASE_RADIX_SORT_H_

#include <cstdint>
#include <span>
#include <string_view>

#include "common/base/buffer.h"

namespace weir {

// An element to sort. `number` is the sort key, and `item` is any payload, such
// as an index.
struct Numbered {
  uint64_t number;
  uint64_t item;
};

// Maps a signed number to an unsigned sort key with the same order.
inline uint64_t Unsigned(int64_t number) {
  return static_cast<uint64_t>(number ^ INT64_MIN);
}

// Sorts by ascending `number`. The sort is not stable.
void SortByNumber(std::span<Numbered> entries);

// Sorts `keys` bytewise, and returns their indexes in that order as the `item`
// of each element.
Buffer<Numbered> OrderOfBytes(std::span<const std::string_view> keys);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RADIX_SORT_H_
