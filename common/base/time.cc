#include "common/base/time.h"

#include <charconv>
#include <chrono>
#include <cmath>
#include <utility>

#include "absl/time/time.h"
#include "common/base/cat.h"
#include "common/base/text.h"
#include "common/base/time_scanner.h"

namespace weir {

namespace {

// Consumes what ISO 8601 allows after a time of day, and also UTC and GMT.
std::optional<int64_t> TakeZone(TimeScanner& in) {
  in.Take(" ");
  if (in.Take("Zz")) return 0;
  if (in.rest().starts_with("UTC") || in.rest().starts_with("GMT")) in.Skip(3);
  if (in.rest().empty()) return 0;
  return in.TakeOffset();
}

template <typename Clock>
int64_t Nanos() {
  return std::chrono::nanoseconds(Clock::now().time_since_epoch()).count();
}

}  // namespace

TimeRange WindowsTouching(TimeRange range, int64_t width) {
  if (range.empty()) return {};
  return {WindowOf(range.first, width).first, WindowOf(range.last, width).last};
}

TimeRange WindowsWithin(TimeRange range, int64_t width) {
  if (range.empty()) return {};
  const TimeRange head = WindowOf(range.first, width);
  const TimeRange tail = WindowOf(range.last, width);
  if (head == tail && head != range) return {};
  const TimeRange within = {
      head.first == range.first ? range.first : head.last + 1,
      tail.last == range.last ? range.last : tail.first - 1};
  return within.empty() ? TimeRange{} : within;
}

int64_t NowNanos() { return Nanos<std::chrono::system_clock>(); }
int64_t SteadyNanos() { return Nanos<std::chrono::steady_clock>(); }

std::string FormatTime(int64_t time) {
  const char* format = "%Y-%m-%dT%H:%M:%E9SZ";
  if (time % kMicrosecond == 0) format = "%Y-%m-%dT%H:%M:%E6SZ";
  if (time % kMillisecond == 0) format = "%Y-%m-%dT%H:%M:%E3SZ";
  if (time % kSecond == 0) format = "%Y-%m-%dT%H:%M:%SZ";
  return absl::FormatTime(format, absl::FromUnixNanos(time),
                          absl::UTCTimeZone());
}

std::optional<int64_t> ParseTime(std::string_view text) {
  TimeScanner in(Trim(text), TimeScanner::Syntax::kIso8601);
  const TimeScanner::Number year = in.TakeNumber();
  if (year.digits != 4 || !in.Take("-/")) return std::nullopt;
  const TimeScanner::Number month = in.TakeNumber();
  if (month.digits != 2 || !in.Take("-/")) return std::nullopt;
  const TimeScanner::Number day = in.TakeNumber();
  if (day.digits != 2) return std::nullopt;
  const std::chrono::year_month_day date =
      std::chrono::year(static_cast<int>(year.value)) /
      static_cast<int>(month.value) / static_cast<int>(day.value);
  if (!date.ok()) return std::nullopt;
  Int128 time = TimeScanner::StartOf(date);
  if (in.Take("Tt ")) {
    const std::optional<int64_t> clock = in.TakeClock(in.TakeNumber());
    const std::optional<int64_t> offset = TakeZone(in);
    if (!clock || !offset) return std::nullopt;
    time += *clock - *offset;
  }
  if (!in.rest().empty() || time != ClampTime(time)) return std::nullopt;
  return static_cast<int64_t>(time);
}

std::string FormatDuration(int64_t duration_ns) {
  for (const auto& [unit, name] : {std::pair(kHour, "h"),
                                   {kMinute, "m"},
                                   {kSecond, "s"},
                                   {kMillisecond, "ms"}}) {
    if (duration_ns % unit == 0) return Cat(duration_ns / unit, name);
  }
  return Cat(duration_ns, "ns");
}

std::optional<int64_t> ParseDuration(std::string_view text) {
  static constexpr std::pair<std::string_view, int64_t> kUnits[] = {
      {"ns", 1},
      {"us", kMicrosecond},
      {"µs", kMicrosecond},
      {"μs", kMicrosecond},
      {"ms", kMillisecond},
      {"min", kMinute},
      {"s", kSecond},
      {"m", kMinute},
      {"h", kHour},
      {"d", kDay},
      {"w", 7 * kDay}};
  text = Trim(text);
  long double total = 0;
  do {
    double count = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), count,
                                              std::chars_format::fixed);
    if (error != std::errc() || (!IsDigit(text.front()) && text.front() != '.'))
      return std::nullopt;
    text = Trim({end, text.end()});
    const auto* unit = std::ranges::find_if(kUnits, [&](const auto& entry) {
      return text.starts_with(entry.first);
    });
    if (unit == std::end(kUnits)) return std::nullopt;
    total += static_cast<long double>(count) * unit->second;
    text = Trim(text.substr(unit->first.size()));
  } while (!text.empty());
  if (total >= kMaxTime) return std::nullopt;
  return std::llround(total);
}

std::optional<int64_t> ParseMoment(std::string_view text, int64_t now) {
  text = Trim(text);
  const bool from_now = Lowercase(text).starts_with("now");
  if (from_now) text = Trim(text.substr(3));
  if (from_now && text.empty()) return now;
  if (!text.starts_with('-') && !text.starts_with('+'))
    return from_now ? std::nullopt : ParseTime(text);
  const std::optional<int64_t> distance = ParseDuration(text.substr(1));
  if (!distance) return std::nullopt;
  return ClampTime(Int128{now} + (text[0] == '-' ? -*distance : *distance));
}

}  // namespace weir
