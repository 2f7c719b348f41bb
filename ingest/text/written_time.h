// Times as people and their programs write them.

#ifndef WEIR_INGEST_TEXT_WRITTEN_TIME_H_
#define WEIR_INGEST_TEXT_WRITTEN_TIME_H_

#include <cstdint>
#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"

namespace weir {

// A time in the style's `time_format`. Without one: a date in ISO 8601, in
// numbers of any order or with the month's English name, which a time and a
// zone may follow; or what TimeFromCountText() takes.
StatusOr<int64_t> TimeFromWriting(std::string_view text,
                                  const TextStyle& style);

// As TimeFromText() with the style's unit. A count of days is a date, which
// begins at midnight in the style's zone.
StatusOr<int64_t> TimeFromCountText(std::string_view text,
                                    const TextStyle& style);

// The `time_format` for a pattern of strftime(), such as %Y%m%d%H. An error if
// times that are written so cannot be read back.
StatusOr<std::string> CompileTimeFormat(std::string_view pattern);

// The moment at which the clocks of the style's zone show `time`. Of an hour
// that comes twice, the first.
absl::Time FromLocalTime(absl::Time time, const TextStyle& style);
int64_t FromLocalTime(int64_t time, const TextStyle& style);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_TIME_H_
