#ifndef WEIR_COMMON_BASE_INT_SPANS_H_
#define WEIR_COMMON_BASE_INT_SPANS_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include "common/base/time.h"

namespace weir {

// Vectorised loops over columns of integers.

// Returns the minimum and the maximum. If `values` is empty, the minimum is
// greater than the maximum.
std::pair<int64_t, int64_t> MinMax(std::span<const int64_t> values);

// Returns the exact sum. Requires: fewer than 2^32 values.
Int128 SumOf(std::span<const int64_t> values);

// Returns the bitwise OR of all values.
uint64_t AnyBits(std::span<const int64_t> values);

// Whether each value is above the one before.
bool RisesStrictly(std::span<const int64_t> values);

// Returns the first index after `begin` whose value is greater than `last`, or
// the size of `values`. It is a galloping search, so a near answer is found
// quickly. Requires: the values from `begin` on are sorted.
inline size_t EndOfRun(std::span<const int64_t> values, size_t begin,
                       int64_t last) {
  size_t step = 1;
  for (; begin + step < values.size() && values[begin + step] <= last;
       step *= 2)
    begin += step;
  const int64_t* const data = values.data();
  return std::upper_bound(data + begin + 1,
                          data + std::min(begin + step, values.size()), last) -
         data;
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_INT_SPANS_H_
