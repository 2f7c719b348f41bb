#ifndef WEIR_INGEST_TEXT_TEXT_STYLE_H_
#define WEIR_INGEST_TEXT_TEXT_STYLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/time/time.h"

namespace weir {

// The character before a number's fraction. kEither is for text in which a
// point is as likely to separate thousands, such as CSV with semicolons. A
// config cannot set kEither.
enum class DecimalMark : uint8_t { kUnset, kPoint, kComma, kEither };
enum class DateOrder : uint8_t { kUnset, kDayFirst, kMonthFirst, kYearFirst };

// How a source's numbers, times and nulls are written, as its config says.
// Where a member is unset, a value that has only one possible reading is
// accepted. A value with two readings gives a FailedPrecondition that names the
// setting.
struct TextStyle {
  // The unit of times that are counts since 1970. 0 detects the unit from the
  // count's size, or means nanoseconds in line protocol.
  int64_t precision_ns = 0;
  DecimalMark decimal = DecimalMark::kUnset;
  DateOrder date_order = DateOrder::kUnset;
  // The zone of times that name none. UTC if unset.
  std::optional<absl::TimeZone> zone;
  // Texts that mean null, also in columns of text.
  std::vector<std::string> nulls;
  // The pattern of one column's times, for absl::ParseTime(). Empty to accept
  // all forms that TimeFromStyledText() knows.
  std::string time_format;
  // Set for a column in which the unit of a JSON number must not be detected.
  bool needs_unit = false;
};

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_STYLE_H_
