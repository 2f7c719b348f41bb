#include "common/base/int_spans.h"

#include <array>

#include "common/base/vectorize.h"

namespace weir {

std::pair<int64_t, int64_t> MinMax(std::span<const int64_t> values) {
  return Vectorized([values] {
    // Several vectors at once, since each comparison waits for the one before.
    constexpr size_t kLanes = 16;
    int64_t min = INT64_MAX;
    int64_t max = INT64_MIN;
    size_t i = 0;
    if (values.size() >= 4 * kLanes) {
      std::array<int64_t, kLanes> mins;
      mins.fill(values[0]);
      std::array maxes = mins;
      for (; i + kLanes <= values.size(); i += kLanes) {
#pragma GCC unroll 4
        for (size_t source_partition = 0; source_partition < kLanes;
             ++source_partition) {
          const int64_t value = values[i + source_partition];
          mins[source_partition] =
              value < mins[source_partition] ? value : mins[source_partition];
          maxes[source_partition] =
              value > maxes[source_partition] ? value : maxes[source_partition];
        }
      }
      min = std::ranges::min(mins);
      max = std::ranges::max(maxes);
    }
    for (const int64_t value : values.subspan(i)) {
      min = std::min(min, value);
      max = std::max(max, value);
    }
    return std::pair(min, max);
  });
}

Int128 SumOf(std::span<const int64_t> values) {
  return Vectorized([values] {
    // Made unsigned and cut in halves, they cannot overflow.
    uint64_t lows = 0;
    uint64_t highs = 0;
    for (const int64_t value : values) {
      lows += static_cast<uint32_t>(value);
      highs += static_cast<uint64_t>(value ^ INT64_MIN) >> 32;
    }
    return (Int128{highs} << 32) + lows - (Int128{values.size()} << 63);
  });
}

uint64_t AnyBits(std::span<const int64_t> values) {
  return Vectorized([values] {
    uint64_t bits = 0;
    for (const int64_t value : values) bits |= value;
    return bits;
  });
}

bool RisesStrictly(std::span<const int64_t> values) {
  return Vectorized([values] {
    int64_t falls = 0;
    for (size_t i = 1; i < values.size(); ++i)
      falls += values[i] <= values[i - 1];
    return falls == 0;
  });
}

}  // namespace weir
