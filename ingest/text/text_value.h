#ifndef WEIR_INGEST_TEXT_TEXT_VALUE_H_
#define WEIR_INGEST_TEXT_TEXT_VALUE_H_

// Reads typed values from the text in which producers write them.

#include <cstdint>
#include <optional>
#include <string_view>

#include "storage/base/status.h"
#include "storage/model/value.h"

namespace weir {

// A finite float in decimal notation, and nothing else.
std::optional<double> ParseDecimalFloat(std::string_view text);

// An ISO 8601 time, or a number of `precision_ns` since 1970, which may have a
// fraction. If the precision is 0, the number's size tells seconds,
// milliseconds, microseconds and nanoseconds apart, which works for the years
// 1974 to 2262.
StatusOr<int64_t> TimeFromText(std::string_view text, int64_t precision_ns);

// The unit that its size tells.
int64_t DetectEpochUnit(Int128 count);

// As TimeFromText(), for a whole number. Returns false if the time is out of
// range.
bool TimeFromCount(int64_t count, int64_t precision_ns, int64_t& time);

// `text` as a value of a type that is neither binary nor an array. Nothing is
// rounded to fit an integer. Blank text is null, unless the type is string.
Status ValueFromText(std::string_view text, Type type, int64_t precision_ns,
                     ValueRef& value);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_VALUE_H_
