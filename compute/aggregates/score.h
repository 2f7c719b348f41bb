#ifndef WEIR_COMPUTE_AGGREGATES_SCORE_H_
#define WEIR_COMPUTE_AGGREGATES_SCORE_H_

#include <cmath>
#include <compare>
#include <string_view>

#include "common/base/time.h"

namespace weir {

// The value by which a key is ranked: an exact integer, which may exceed 64
// bits, or a float.
struct Score {
  Int128 integer = 0;
  double real = 0;
  bool is_float = false;

  static Score Int(Int128 value) { return {.integer = value}; }
  static Score Float(double value) { return {.real = value, .is_float = true}; }

  // Returns false for NaN, which a sum of infinities of both signs gives. A key
  // with such a score appears in no ranking.
  bool ranks() const { return !std::isnan(real); }
  // Returns the score as a long double, which is exact for every float and
  // every 64-bit integer.
  long double Wide() const {
    return is_float ? real : static_cast<long double>(integer);
  }

  std::partial_ordering operator<=>(const Score& other) const {
    if (is_float != other.is_float) return Wide() <=> other.Wide();
    if (is_float) return real <=> other.real;
    return integer <=> other.integer;
  }
};

// Whether a ranking lists the highest scores first, or the lowest.
enum class Direction { kTop, kBottom };

// Returns whether the key `a_key` with the score `a` comes before `b_key` with
// `b`. Ties are broken by key, ascending in both directions.
inline bool RanksBefore(Direction direction, const Score& a,
                        std::string_view a_key, const Score& b,
                        std::string_view b_key) {
  const std::partial_ordering order = a <=> b;
  if (order == 0) return a_key < b_key;
  return direction == Direction::kTop ? order > 0 : order < 0;
}

}  // namespace weir

#endif  // WEIR_COMPUTE_AGGREGATES_SCORE_H_
