#ifndef WEIR_INGEST_TEXT_TEXT_STYLE_H_
#define WEIR_INGEST_TEXT_TEXT_STYLE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/time/time.h"

namespace weir {

enum class DecimalMark : uint8_t { kUnset, kPoint, kComma };
enum class DateOrder : uint8_t { kUnset, kDayFirst, kMonthFirst, kYearFirst };

// What a source's config says of how its values are written. What is unset is
// read where only one reading is possible.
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
};

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_TEXT_STYLE_H_
