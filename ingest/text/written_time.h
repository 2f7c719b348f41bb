// Parses times as people and their programs write them.

#ifndef WEIR_INGEST_TEXT_WRITTEN_TIME_H_
#define WEIR_INGEST_TEXT_WRITTEN_TIME_H_

#include <cstdint>
#include <string_view>

#include "common/base/status.h"
#include "ingest/text/text_style.h"

namespace weir {

// Parses a time in the style's `time_format`, if it has one. Otherwise the text
// is either a count for TimeFromCountText(), or a date with an optional time of
// day and zone. The date may be in ISO 8601, in numbers of any order, or with
// the month's English name. An ambiguous time gives FailedPrecondition.
StatusOr<int64_t> TimeFromStyledText(std::string_view text,
                                     const TextStyle& style);

// Does the same as TimeFromText() with the style's unit, except that a count of
// days means midnight in the style's zone.
StatusOr<int64_t> TimeFromCountText(std::string_view text,
                                    const TextStyle& style);

// Converts a pattern for strftime(), such as %Y%m%d%H, to a
// TextStyle::time_format. Fails if times that are written in that pattern
// cannot be read back.
StatusOr<std::string> CompileTimeFormat(std::string_view pattern);

// Returns the moment at which clocks in the style's zone show what UTC clocks
// show at `time`. In an hour that occurs twice, the first moment is returned.
absl::Time FromLocalTime(absl::Time time, const TextStyle& style);
int64_t FromLocalTime(int64_t time, const TextStyle& style);

}  // namespace weir

#endif  // WEIR_INGEST_TEXT_WRITTEN_TIME_H_
