#ifndef WEIR_COMMON_BASE_TIME_H_
#define WEIR_COMMON_BASE_TIME_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include "common/base/range.h"

namespace weir {

// Times and durations are nanoseconds; times count from 1970 UTC.
inline constexpr int64_t kMicrosecond = 1000;
inline constexpr int64_t kMillisecond = 1000 * kMicrosecond;
inline constexpr int64_t kSecond = 1000 * kMillisecond;
inline constexpr int64_t kMinute = 60 * kSecond;
inline constexpr int64_t kHour = 60 * kMinute;
inline constexpr int64_t kDay = 24 * kHour;
inline constexpr int64_t kMinTime = std::numeric_limits<int64_t>::min();
inline constexpr int64_t kMaxTime = std::numeric_limits<int64_t>::max();

__extension__ using Int128 = __int128;

inline int64_t ClampTime(Int128 time) {
  return static_cast<int64_t>(std::clamp<Int128>(time, kMinTime, kMaxTime));
}

using TimeRange = Range<int64_t>;

// The tumbling window that holds `time`, counted from 1970 and cut off where
// int64 ends. A width of 0 stands for one window over all time.
inline TimeRange WindowOf(int64_t time, int64_t width) {
  if (width == 0) return TimeRange::All();
  const int64_t rest = time % width;
  const Int128 start = Int128{time} - (rest < 0 ? rest + width : rest);
  return {ClampTime(start), ClampTime(start + width - 1)};
}

// These two round `range` to whole tumbling windows. WindowsTouching() rounds
// outwards. WindowsWithin() rounds inwards, so its result may be empty.
TimeRange WindowsTouching(TimeRange range, int64_t width);
TimeRange WindowsWithin(TimeRange range, int64_t width);

int64_t NowNanos();
// Reads a monotonic clock, for measuring intervals. NowNanos() reads the wall
// clock.
int64_t SteadyNanos();

// Formats `time` as RFC 3339 in UTC, with 0, 3, 6 or 9 decimals.
std::string FormatTime(int64_t time);

// Reads an ISO 8601 date, or a date and time joined by T or a space. A time
// without a zone is UTC. Gives nothing outside the years 1677 to 2262.
std::optional<int64_t> ParseTime(std::string_view text);

// Formats a duration in the largest of the units h, m, s, ms and ns that
// divides it exactly, such as "90s".
std::string FormatDuration(int64_t duration_ns);

// Reads numbers with units, such as "90s", "1h30m" or "1.5d".
std::optional<int64_t> ParseDuration(std::string_view text);

// Reads what ParseTime() accepts, the word "now", or a time relative to `now`
// such as "-15m" or "now-1h".
std::optional<int64_t> ParseMoment(std::string_view text, int64_t now);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TIME_H_
