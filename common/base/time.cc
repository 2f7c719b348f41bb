#include "common/base/time.h"

#include <charconv>
#include <chrono>
#include <cmath>
#include <utility>

#include "absl/time/time.h"
#include "common/base/cat.h"
#include "common/base/text.h"

namespace weir {

namespace {

// Takes parts of a date off the front of a string.
class TimeScanner {
 public:
  explicit TimeScanner(std::string_view text) : rest_(text) {}

  bool ok() const { return ok_; }
  bool empty() const { return rest_.empty(); }
  bool AtDigit() const { return !rest_.empty() && IsDigit(rest_.front()); }

  bool Take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_.front()) == any_of.npos)
      return false;
    rest_.remove_prefix(1);
    return true;
  }

  void Need(std::string_view any_of) { ok_ &= Take(any_of); }

  int Number(int digits, int max) {
    int value = 0;
    for (; digits > 0 && AtDigit(); --digits) {
      value = value * 10 + (rest_.front() - '0');
      rest_.remove_prefix(1);
    }
    ok_ &= digits == 0 && value <= max;
    return value;
  }

  // Nanoseconds since midnight. Digits finer than those are dropped.
  int64_t TimeOfDay() {
    int64_t time = Number(2, 23) * kHour;
    Need(":");
    time += Number(2, 59) * kMinute;
    if (!Take(":")) return time;
    time += Number(2, 60) * kSecond;
    if (!Take(".,")) return time;
    ok_ &= AtDigit();
    for (int64_t unit = kSecond / 10; AtDigit(); unit /= 10)
      time += Number(1, 9) * unit;
    return time;
  }

  int64_t ZoneOffset() {
    Take(" ");
    if (empty() || Take("Zz")) return 0;
    if (rest_.starts_with("UTC") || rest_.starts_with("GMT")) {
      rest_.remove_prefix(3);
      if (empty()) return 0;
    }
    const bool negative = Take("-");
    if (!negative) Need("+");
    int64_t offset = Number(2, 23) * kHour;
    if (Take(":") || AtDigit()) offset += Number(2, 59) * kMinute;
    return negative ? -offset : offset;
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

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
  TimeScanner in(Trim(text));
  const std::chrono::year year(in.Number(4, 9999));
  in.Need("-/");
  const std::chrono::month month(in.Number(2, 12));
  in.Need("-/");
  const std::chrono::year_month_day date(year, month,
                                         std::chrono::day(in.Number(2, 31)));
  if (!in.ok() || !date.ok()) return std::nullopt;
  Int128 time =
      Int128{std::chrono::sys_days(date).time_since_epoch().count()} * kDay;
  if (in.Take("Tt ")) {
    time += in.TimeOfDay();
    time -= in.ZoneOffset();
  }
  if (!in.ok() || !in.empty() || time != ClampTime(time)) return std::nullopt;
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
