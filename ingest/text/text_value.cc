#include "ingest/text/text_value.h"

#include <fast_float/fast_float.h>

#include <cmath>
#include <limits>

#include "common/base/text.h"

namespace weir {

namespace {

// digits * 10^exponent, read without going through a float.
struct Decimal {
  Int128 digits = 0;
  int64_t exponent = 0;
  // Digits other than 0 were dropped.
  bool rounded = false;

  static std::optional<Decimal> Parse(std::string_view text);

  // Rounded towards zero. Gives nothing beyond about 30 digits.
  std::optional<Int128> ToInteger();
};

constexpr Int128 kMaxDigits = Int128{1} << 96;

std::optional<Decimal> Decimal::Parse(std::string_view text) {
  Decimal number;
  if (const size_t e = text.find_first_of("eE"); e != text.npos) {
    const std::optional<int64_t> exponent = ParseInt(text.substr(e + 1));
    if (!exponent) return std::nullopt;
    number.exponent = std::clamp<int64_t>(*exponent, -9999, 9999);
    text = text.substr(0, e);
  }
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.empty() || text == ".") return std::nullopt;
  bool fraction = false;
  for (const char c : text) {
    if (c == '.' && !std::exchange(fraction, true)) continue;
    if (!IsDigit(c)) return std::nullopt;
    if (number.digits < kMaxDigits) {
      number.digits = number.digits * 10 + (c - '0');
      number.exponent -= fraction;
    } else {
      number.rounded |= c != '0';
      number.exponent += !fraction;
    }
  }
  if (negative) number.digits = -number.digits;
  return number;
}

std::optional<Int128> Decimal::ToInteger() {
  for (; exponent < 0 && digits != 0; ++exponent, digits /= 10)
    rounded |= digits % 10 != 0;
  for (; exponent > 0 && digits != 0; --exponent, digits *= 10) {
    if (digits > kMaxDigits || digits < -kMaxDigits) return std::nullopt;
  }
  return digits;
}

Status IntegerFromText(std::string_view text, Type type, ValueRef& value) {
  std::optional<Decimal> decimal = Decimal::Parse(text);
  if (!decimal) return InvalidArgument(Quote(text), " is not a number");
  const std::optional<Int128> integer = decimal->ToInteger();
  const bool fits = integer && (type == Type::kInt
                                    ? *integer == static_cast<int64_t>(*integer)
                                    : *integer >> 64 == 0);
  if (!fits)
    return InvalidArgument(Quote(text), " does not fit the type ",
                           TypeName(type));
  if (decimal->rounded)
    return InvalidArgument(
        Quote(text), " is not a whole number; declare the column as float");
  value = {type, static_cast<int64_t>(*integer)};
  return OkStatus();
}

Status FloatFromText(std::string_view text, ValueRef& value) {
  std::optional<double> real = ParseDecimalFloat(text);
  // NaN and the infinities, by name. An overflow is not accepted here.
  if (!real) real = ParseFloat(text);
  if (!real)
    return InvalidArgument(Quote(text), Decimal::Parse(text)
                                            ? " does not fit the type float"
                                            : " is not a number");
  value = ValueRef::Float(*real);
  return OkStatus();
}

Status BoolFromText(std::string_view text, ValueRef& value) {
  const std::string word = Lowercase(text);
  const bool yes = word == "true" || word == "t" || word == "yes" ||
                   word == "y" || word == "1";
  const bool no = word == "false" || word == "f" || word == "no" ||
                  word == "n" || word == "0";
  value = {Type::kBool, yes};
  return yes || no ? OkStatus()
                   : InvalidArgument(Quote(text), " is neither true nor false");
}

}  // namespace

std::optional<double> ParseDecimalFloat(std::string_view text) {
  double value = 0;
  const auto [end, error] =
      fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() ||
      !std::isfinite(value))
    return std::nullopt;
  return value;
}

int64_t DetectEpochUnit(Int128 count) {
  if (count < 0) count = -count;
  if (count < 100'000'000'000) return kSecond;
  if (count < 100'000'000'000'000) return kMillisecond;
  return count < 100'000'000'000'000'000 ? kMicrosecond : 1;
}

bool TimeFromCount(int64_t count, int64_t precision_ns, int64_t& time) {
  if (precision_ns != 0)
    return !__builtin_mul_overflow(count, precision_ns, &time);
  return !__builtin_mul_overflow(count, DetectEpochUnit(count), &time) &&
         (IsLikelyTime(time) || time == 0);
}

Status UnitNeeded(std::string_view text, std::string_view cause) {
  return FailedPrecondition(
      "the unit of the time ", Quote(text), " is unknown, because ", cause,
      "; set the column's `unit` (d, s, ms, us or ns since 1970) or `format`, "
      "or the source's `precision`");
}

StatusOr<int64_t> TimeFromText(std::string_view text, int64_t precision_ns) {
  text = Trim(text);
  std::optional<Int128> time;
  if (const std::optional<int64_t> count = ParseInt(text)) {
    if (int64_t whole = 0; TimeFromCount(*count, precision_ns, whole))
      return whole;
  } else if (const std::optional<int64_t> written = ParseTime(text)) {
    return *written;
  } else if (std::optional<Decimal> decimal = Decimal::Parse(text)) {
    int64_t unit = precision_ns != 0
                       ? precision_ns
                       : DetectEpochUnit(Decimal(*decimal).ToInteger().value_or(
                             kMaxDigits));
    for (; unit % 10 == 0; unit /= 10) ++decimal->exponent;
    decimal->digits *= unit;
    time = decimal->ToInteger();
  } else {
    return InvalidArgument(
        Quote(text),
        " is not a time; expected ISO 8601, such as 2026-01-31T12:00:00Z, "
        "within the years 1678 to 2261, or a number since 1970");
  }
  if (precision_ns == 0 && !(time && (IsLikelyTime(*time) || *time == 0)))
    return UnitNeeded(
        text, "no unit from seconds to nanoseconds puts it in 1980 to 2100");
  if (time && *time == ClampTime(*time)) return static_cast<int64_t>(*time);
  return InvalidArgument("the time ", Quote(text),
                         " is outside the years 1678 to 2261; check the "
                         "column's `unit`, or the source's `precision`");
}

Status ValueFromText(std::string_view text, Type type, int64_t precision_ns,
                     ValueRef& value) {
  if (type == Type::kString) {
    value = ValueRef::String(text);
    return OkStatus();
  }
  if (type == Type::kInt) {
    if (const std::optional<int64_t> integer = ParseInt(text)) {
      value = ValueRef::Int(*integer);
      return OkStatus();
    }
  }
  text = Trim(text);
  if (text.empty()) {
    value = {};
    return OkStatus();
  }
  if (type == Type::kInt || type == Type::kUint)
    return IntegerFromText(text, type, value);
  if (type == Type::kFloat) return FloatFromText(text, value);
  if (type == Type::kBool) return BoolFromText(text, value);
  if (type != Type::kTimestamp)
    return InvalidArgument(Quote(text), " is not of the type ", TypeName(type));
  WEIR_ASSIGN_OR_RETURN(const int64_t time, TimeFromText(text, precision_ns));
  value = {type, time};
  return OkStatus();
}

}  // namespace weir
