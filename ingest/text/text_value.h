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

// Parses a finite float in decimal notation. Returns nothing for any other
// text.
std::optional<double> ParseDecimalFloat(std::string_view text);

// The years 1980 to 2100. A count since 1970 falls in this range in at most one
// unit. So a detected unit is accepted only if it gives a time in this range.
inline constexpr int64_t kFirstLikelyTime = 3652 * kDay;
inline constexpr int64_t kEndOfLikelyTimes = 47847 * kDay;
inline bool IsLikelyTime(Int128 time) {
  return time >= kFirstLikelyTime && time < kEndOfLikelyTimes;
}

// Parses an ISO 8601 time, or a count of `precision_ns` since 1970, which may
// have a fraction. If `precision_ns` is 0, the unit is DetectEpochUnit(), and
// the time must be IsLikelyTime() or 0.
StatusOr<int64_t> TimeFromText(std::string_view text, int64_t precision_ns);

// Returns the error that the unit of the number `text` is unknown, because of
// `cause`.
Status UnitNeeded(std::string_view text, std::string_view cause);

// Returns the unit, from a second down to a nanosecond, that the size of a
// count since 1970 suggests.
int64_t DetectEpochUnit(Int128 count);

// Does the same as TimeFromText() for an integer, and stores the result in
// `time`. Returns false if the time is out of range or its unit is unknown.
bool TimeFromCount(int64_t count, int64_t precision_ns, int64_t& time);

// Converts `text` to `type`, which is neither binary nor an array, and stores
// the result in `value`. A fraction is never rounded to fit an integer. Blank
// text is null, unless the type is string.
Status ValueFromText(std::string_view text, Type type, int64_t precision_ns,
                     ValueRef& value);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_VALUE_H_
