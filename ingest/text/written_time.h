// Times as people and their programs write them.

#ifndef WEIR_INGEST_TEXT_WRITTEN_TIME_H_
#define WEIR_INGEST_TEXT_WRITTEN_TIME_H_

#include <cstdint>
#include <string_view>

#include "ingest/text/text_style.h"
#include "storage/base/status.h"

namespace weir {

// A date in ISO 8601, in numbers of any order or with the month's English name,
// which a time and a zone may follow; or what TimeFromText() takes.
StatusOr<int64_t> TimeFromWriting(std::string_view text,
                                  const TextStyle& style);

// Whether the number may be a date, such as 20260131 or 20260131120000. As an
// epoch time it would lie in 1970 or 1976, or beyond what is stored.
inline bool MayBeCompactDate(int64_t number) {
  return (number >= 1900'01'01 && number <= 2199'12'31) ||
         (number >= 1900'01'01'0000 && number <= 2199'12'31'2359) ||
         (number >= 1900'01'01'000000 && number <= 2199'12'31'235960);
}

// The moment at which the clocks of the style's zone show `time`. Of an hour
// that comes twice, the first.
absl::Time FromLocalTime(absl::Time time, const TextStyle& style);
int64_t FromLocalTime(int64_t time, const TextStyle& style);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_TIME_H_
