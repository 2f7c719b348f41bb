#ifndef WEIR_COMMON_BASE_INT_SPANS_H_
#define WEIR_COMMON_BASE_INT_SPANS_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>

#include "common/base/time.h"

namespace weir {

// Loops over columns of integers.

// The lowest and the highest. Of no values, the first is above the second.
std::pair<int64_t, int64_t> MinMax(std::span<const int64_t> values);

// Requires: fewer than 2^32 values.
Int128 SumOf(std::span<const int64_t> values);

// The bits that any value has.
uint64_t AnyBits(std::span<const int64_t> values);

// Whether each value is above the one before.
bool RisesStrictly(std::span<const int64_t> values);

// The first place after `begin` whose value is above `last`, in about twice the
// logarithm of its distance. Requires: the values from `begin` on do not fall.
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
