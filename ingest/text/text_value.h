#ifndef WEIR_INGEST_TEXT_TEXT_VALUE_H_
#define WEIR_INGEST_TEXT_TEXT_VALUE_H_

// Reads typed values from the text in which producers write them.

#include <cstdint>
#include <optional>
#include <string_view>

#include "common/base/status.h"
#include "common/base/time.h"
#include "storage/model/value.h"

namespace weir {

// A finite float in decimal notation, and nothing else.
std::optional<double> ParseDecimalFloat(std::string_view text);

// The years 1980 to 2100. A number is a time in them in at most one unit, so a
// unit that no setting names is accepted only if it gives such a time.
inline constexpr int64_t kFirstLikelyTime = 3652 * kDay;
inline constexpr int64_t kEndOfLikelyTimes = 47847 * kDay;
inline bool IsLikelyTime(Int128 time) {
  return time >= kFirstLikelyTime && time < kEndOfLikelyTimes;
}

// An ISO 8601 time, or a number of `precision_ns` since 1970, which may have a
// fraction. If the precision is 0, the number's size tells seconds,
// milliseconds, microseconds and nanoseconds apart, and the time must be likely
// or 0, which is the same in every unit.
StatusOr<int64_t> TimeFromText(std::string_view text, int64_t precision_ns);

// Says that the number `text` has no known unit, because of `cause`.
Status UnitNeeded(std::string_view text, std::string_view cause);

// The unit that its size tells.
int64_t DetectEpochUnit(Int128 count);

// As TimeFromText(), for a whole number. Returns false if the time is out of
// range, or its unit is unknown.
bool TimeFromCount(int64_t count, int64_t precision_ns, int64_t& time);

// `text` as a value of a type that is neither binary nor an array. Nothing is
// rounded to fit an integer. Blank text is null, unless the type is string.
Status ValueFromText(std::string_view text, Type type, int64_t precision_ns,
                     ValueRef& value);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_VALUE_H_
