#ifndef WEIR_COMMON_BASE_RANGE_H_
#define WEIR_COMMON_BASE_RANGE_H_

#include <algorithm>
#include <cstdint>
#include <limits>

namespace weir {

// A range of times, offsets or IDs. `T` is int64_t or a StrongInt of it. Both
// ends belong to the range, so that it can hold every value. A default range is
// empty.
template <typename T>
struct Range {
  static constexpr T kMin{std::numeric_limits<int64_t>::min()};
  static constexpr T kMax{std::numeric_limits<int64_t>::max()};

  static constexpr Range All() { return {kMin, kMax}; }

  bool empty() const { return first > last; }
  bool Contains(T value) const { return first <= value && value <= last; }
  bool Overlaps(Range other) const { return !Intersect(other).empty(); }
  Range Intersect(Range other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
  // Widens this range so that it includes `other`.
  void Extend(Range other) {
    first = std::min(first, other.first);
    last = std::max(last, other.last);
  }
  bool operator==(const Range&) const = default;

  T first = kMax;
  T last = kMin;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RANGE_H_
