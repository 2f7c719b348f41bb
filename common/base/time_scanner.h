#ifndef WEIR_COMMON_BASE_TIME_SCANNER_H_
#define WEIR_COMMON_BASE_TIME_SCANNER_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

// Consumes the parts of a written time from the front of a text: numbers, a
// time of day and an offset from UTC. The caller decides in which order the
// parts may come. The text must outlive the scanner. Not thread-safe.
class TimeScanner {
 public:
  // kIso8601 demands two digits in each part of a time of day or an offset.
  // kLenient also takes forms such as 9:05, 24:00 and +2.
  enum class Syntax : uint8_t { kIso8601, kLenient };

  // A run of digits. `value` leaves out any digits after the 18th.
  struct Number {
    int64_t value = 0;
    size_t digits = 0;
  };

  TimeScanner(std::string_view text, Syntax syntax)
      : rest_(text), strict_(syntax == Syntax::kIso8601) {}

  // Returns the nanoseconds from 1970 to the start of `date`, which is valid.
  static Int128 StartOf(std::chrono::year_month_day date) {
    return Int128{std::chrono::sys_days(date).time_since_epoch().count()} *
           kDay;
  }

  std::string_view rest() const { return rest_; }
  void Skip(size_t bytes) { rest_.remove_prefix(bytes); }
  // Returns true if the character after the next one is a digit.
  bool DigitFollows() const { return rest_.size() > 1 && IsDigit(rest_[1]); }

  // Consumes the next character and returns true, if it is one of `any_of`.
  bool Take(std::string_view any_of) {
    if (rest_.empty() || any_of.find(rest_.front()) == any_of.npos)
      return false;
    Skip(1);
    return true;
  }

  // Consumes all digits that come next. There may be none.
  Number TakeNumber() {
    Number number;
    for (; !rest_.empty() && IsDigit(rest_.front()); Skip(1)) {
      if (++number.digits <= 18)
        number.value = number.value * 10 + (rest_.front() - '0');
    }
    return number;
  }

  // Consumes the :MM or :MM:SS.fraction that follows `hour`. Returns the
  // nanoseconds since midnight, or nothing if that is no time of day.
  std::optional<int64_t> TakeClock(Number hour) {
    if (!Take(":")) return std::nullopt;
    const Number minute = TakeNumber();
    const Number second = DigitFollows() && Take(":") ? TakeNumber() : Number();
    return FinishClock(hour, minute, second);
  }

  // Does the same for parts that the caller has already read, and consumes only
  // the fraction of `second`. Digits finer than nanoseconds are dropped.
  std::optional<int64_t> FinishClock(Number hour, Number minute,
                                     Number second) {
    if (minute.digits != 2 || hour.value > 24 || minute.value > 59 ||
        second.value > 60)
      return std::nullopt;
    if (strict_ && (hour.digits != 2 || hour.value == 24 ||
                    (second.digits != 0 && second.digits != 2)))
      return std::nullopt;
    int64_t clock =
        hour.value * kHour + minute.value * kMinute + second.value * kSecond;
    if (second.digits > 0 && DigitFollows() && Take(".,")) {
      for (int64_t unit = kSecond / 10;
           !rest_.empty() && IsDigit(rest_.front()); unit /= 10) {
        clock += (rest_.front() - '0') * unit;
        Skip(1);
      }
    }
    if (hour.value == 24 && clock != kDay) return std::nullopt;
    return clock;
  }

  // Consumes an offset such as +02, -0330 or +05:30. Returns its nanoseconds
  // east of UTC, or nothing if the text has no valid offset here.
  std::optional<int64_t> TakeOffset() {
    const bool negative = rest_.starts_with('-');
    if (!Take("+-")) return std::nullopt;
    Number hours = TakeNumber();
    Number minutes = {0, 2};
    if (hours.digits == 4) {
      minutes.value = hours.value % 100;
      hours = {hours.value / 100, 2};
    } else if (Take(":")) {
      minutes = TakeNumber();
    }
    if (hours.value > 23 || minutes.value > 59 ||
        (strict_ && (hours.digits != 2 || minutes.digits != 2)))
      return std::nullopt;
    const int64_t offset = hours.value * kHour + minutes.value * kMinute;
    return negative ? -offset : offset;
  }

 private:
  std::string_view rest_;
  const bool strict_;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_TIME_SCANNER_H_
