#ifndef WEIR_INGEST_TEXT_TEXT_STYLE_H_
#define WEIR_INGEST_TEXT_TEXT_STYLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/time/time.h"

namespace weir {

// kEither is for text in which a point is as likely to separate thousands, such
// as a CSV with semicolons. No config sets it.
enum class DecimalMark : uint8_t { kUnset, kPoint, kComma, kEither };
enum class DateOrder : uint8_t { kUnset, kDayFirst, kMonthFirst, kYearFirst };

// What a source's config says of how its values are written. What is unset is
// read where only one reading is possible; a value with two gives a
// FailedPrecondition that names the setting.
struct TextStyle {
  // The unit of an epoch time. 0 detects it, or means nanoseconds in line
  // protocol.
  int64_t precision_ns = 0;
  DecimalMark decimal = DecimalMark::kUnset;
  DateOrder date_order = DateOrder::kUnset;
  // Of times that name none. UTC if unset.
  std::optional<absl::TimeZone> zone;
  // Texts that mean null, also in columns of text.
  std::vector<std::string> nulls;
  // Of one column's times, for absl::ParseTime(). Empty for the usual forms.
  std::string time_format;
  // Set for a column in which a JSON number's size must not tell its unit.
  bool needs_unit = false;
};

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_STYLE_H_
