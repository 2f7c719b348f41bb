#include "ingest/text/written_time.h"

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_number.h"

namespace weir {
namespace {

constexpr std::string_view kMonths[] = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::string_view kWeekdays[] = {"monday",   "tuesday", "wednesday",
                                          "thursday", "friday",  "saturday",
                                          "sunday"};

// In minutes. Names that several zones share, such as CST and IST, are left
// out.
constexpr std::pair<std::string_view, int> kZones[] = {
    {"z", 0},       {"ut", 0},      {"utc", 0},    {"gmt", 0},
    {"wet", 0},     {"west", 60},   {"cet", 60},   {"cest", 120},
    {"mez", 60},    {"mesz", 120},  {"eet", 120},  {"eest", 180},
    {"sast", 120},  {"msk", 180},   {"hkt", 480},  {"sgt", 480},
    {"jst", 540},   {"kst", 540},   {"awst", 480}, {"acst", 570},
    {"acdt", 630},  {"aest", 600},  {"aedt", 660}, {"nzst", 720},
    {"nzdt", 780},  {"est", -300},  {"edt", -240}, {"cdt", -300},
    {"mst", -420},  {"mdt", -360},  {"pst", -480}, {"pdt", -420},
    {"akst", -540}, {"akdt", -480}, {"hst", -600}};

// From 1, or 0 if `word` is no start of a name.
int PlaceAmong(std::span<const std::string_view> names, std::string_view word) {
  const auto found = std::ranges::find_if(names, [&](std::string_view name) {
    return word.size() >= 3 && name.starts_with(word);
  });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

int64_t NumberOf(std::string_view digits) {
  return digits.size() > 9 ? INT32_MAX : ParseInt(digits).value_or(0);
}

// Sorts the pieces of a written time, in whatever order they come.
class DateReader {
 public:
  DateReader(std::string_view text, const TextStyle& style)
      : text_(text), style_(style), lower_(Lowercase(Normalized(text))) {}

  // NotFound if the text has not the form of a time.
  StatusOr<int64_t> Read() {
    // Java and JavaScript end with the zone's name, beside its offset.
    rest_ =
        Trim(std::string_view(lower_).substr(0, lower_.find_first_of("[(")));
    const bool names_region = rest_.size() < Trim(lower_).size();
    while (!rest_.empty() && ok_) TakePiece();
    if (!ok_ || numbers_.size() != (month_ == 0 ? 3 : 2) ||
        (names_region && !offset_ && zone_.empty()))
      return NotFound("");
    WEIR_ASSIGN_OR_RETURN(const std::chrono::year_month_day date, Date());
    if (!date.ok())
      return InvalidArgument(Quote(text_), " is no day of the calendar",
                             style_.date_order == DateOrder::kUnset
                                 ? ""
                                 : " in the source's `date_order`");
    const Int128 time =
        Int128{std::chrono::sys_days(date).time_since_epoch().count()} * kDay +
        clock_.value_or(0);
    if (time < kMinTime + kDay || time > kMaxTime - kDay) return NotFound("");
    return InZone(static_cast<int64_t>(time));
  }

 private:
  std::string_view TakeWhile(bool (*fits)(char)) {
    const std::string_view run(rest_.begin(),
                               std::ranges::find_if_not(rest_, fits));
    rest_.remove_prefix(run.size());
    return run;
  }
  bool Take(std::string_view any_of) {
    const bool found = rest_.find_first_of(any_of) == 0;
    rest_.remove_prefix(found);
    return found;
  }
  bool DigitFollows() const { return rest_.size() > 1 && IsDigit(rest_[1]); }
  bool HasDate() const { return numbers_.size() == (month_ == 0 ? 3 : 2); }

  void TakePiece() {
    const char c = rest_[0];
    if (IsDigit(c)) return TakeNumber();
    if (c >= 'a' && c <= 'z') return TakeWord();
    if ((c == '+' || c == '-') && DigitFollows() &&
        (clock_ || (HasDate() && c == '+')) &&
        (HasDate() || numbers_.size() == 1))
      return TakeOffset();
    if (numbers_.size() == 1 && separator_ == 0) separator_ = c;
    ok_ = Take(" \t,./-_:");
  }

  void TakeNumber() {
    const std::string_view digits = TakeWhile(IsDigit);
    if (numbers_.empty() &&
        (digits.size() == 8 || digits.size() == 12 || digits.size() == 14)) {
      numbers_ = {digits.substr(0, 4), digits.substr(4, 2),
                  digits.substr(6, 2)};
      if (digits.size() > 8) TakeCompactClock(digits.substr(8));
    } else if (HasDate() && (digits.size() == 4 || digits.size() == 6)) {
      TakeCompactClock(digits);
    } else if (digits.size() <= 2 && DigitFollows() && Take(":")) {
      const std::string_view minute = TakeWhile(IsDigit);
      SetClock(digits, minute,
               DigitFollows() && Take(":") ? TakeWhile(IsDigit) : "");
    } else if (HasDate()) {
      SetClock(digits, "00", "");
      // A lone number is an hour only before AM or PM.
      ok_ &= Trim(rest_).find_first_of("ap") == 0;
    } else {
      numbers_.push_back(digits);
    }
  }

  void TakeCompactClock(std::string_view digits) {
    SetClock(digits.substr(0, 2), digits.substr(2, 2), digits.substr(4));
  }

  void SetClock(std::string_view hour, std::string_view minute,
                std::string_view second) {
    ok_ = !clock_ && minute.size() == 2 && NumberOf(hour) <= 24 &&
          NumberOf(minute) < 60 && NumberOf(second) <= 60;
    if (!ok_) return;
    int64_t clock = NumberOf(hour) * kHour + NumberOf(minute) * kMinute +
                    NumberOf(second) * kSecond;
    if (!second.empty() && DigitFollows() && Take(".,")) {
      int64_t unit = kSecond;
      for (const char digit : TakeWhile(IsDigit))
        clock += (digit - '0') * (unit /= 10);
    }
    ok_ = NumberOf(hour) < 24 || clock == kDay;
    clock_ = clock;
  }

  void TakeOffset() {
    const bool negative = rest_[0] == '-';
    rest_.remove_prefix(1);
    std::string_view hours = TakeWhile(IsDigit);
    std::string_view minutes = Take(":") ? TakeWhile(IsDigit) : "";
    if (hours.size() == 4) {
      minutes = hours.substr(2);
      hours = hours.substr(0, 2);
    }
    ok_ = !offset_ && NumberOf(hours) < 24 && NumberOf(minutes) < 60;
    if (ok_)
      offset_ = (NumberOf(hours) * kHour + NumberOf(minutes) * kMinute) *
                (negative ? -1 : 1);
  }

  void TakeWord() {
    std::string_view word =
        TakeWhile([](char c) { return c >= 'a' && c <= 'z'; });
    if ((word == "a" || word == "p") && rest_.starts_with(".m")) {
      rest_.remove_prefix(2);
      word = word == "a" ? "am" : "pm";
    }
    if (word == "am" || word == "pm") {
      ok_ = clock_ && *clock_ < 13 * kHour;
      clock_ =
          clock_.value_or(0) % (12 * kHour) + (word == "pm" ? 12 * kHour : 0);
    } else if (const int month = PlaceAmong(kMonths, word)) {
      ok_ = std::exchange(month_, month) == 0;
    } else if (PlaceAmong(kWeekdays, word) == 0 && word != "t" &&
               word != "at" && word != "st" && word != "nd" && word != "rd" &&
               word != "th") {
      ok_ = (clock_ || HasDate()) && zone_.empty() && word.size() <= 5;
      zone_ = word;
    }
  }

  StatusOr<std::chrono::year_month_day> Date() const {
    const auto make = [](std::string_view year, int64_t month, int64_t day) {
      // As POSIX reads a year of two digits.
      const int64_t number = NumberOf(year);
      const int64_t century = year.size() > 2 ? 0 : number < 69 ? 2000 : 1900;
      return std::chrono::year(
                 static_cast<int>(std::min<int64_t>(century + number, 9999))) /
             static_cast<int>(std::min<int64_t>(month, 99)) /
             static_cast<int>(std::min<int64_t>(day, 99));
    };
    const bool year_first =
        numbers_[0].size() > 2 || (numbers_.back().size() <= 2 &&
                                   style_.date_order == DateOrder::kYearFirst);
    if (const size_t size = (year_first ? numbers_[0] : numbers_.back()).size();
        size != 2 && size != 4)
      return NotFound("");
    const int64_t first = NumberOf(numbers_[0]);
    const int64_t second = NumberOf(numbers_[1]);
    if (month_ != 0)
      return year_first ? make(numbers_[0], month_, second)
                        : make(numbers_[1], month_, first);
    if (year_first) return make(numbers_[0], second, NumberOf(numbers_[2]));
    const auto day_first = make(numbers_[2], second, first);
    const auto month_first = make(numbers_[2], first, second);
    if (style_.date_order == DateOrder::kDayFirst) return day_first;
    if (style_.date_order == DateOrder::kMonthFirst) return month_first;
    // Nobody who writes points puts the month first.
    if (separator_ == '.' && day_first.ok()) return day_first;
    if (numbers_[2].size() == 2 && (day_first.ok() || month_first.ok()))
      return FailedPrecondition(
          Quote(text_),
          " does not show which number is the year; set the "
          "source's `date_order` to dmy, mdy or ymd");
    if (day_first.ok() && month_first.ok() && day_first != month_first)
      return FailedPrecondition(Quote(text_),
                                " may have the day or the month first; set the "
                                "source's `date_order` to dmy or mdy");
    return day_first.ok() ? day_first : month_first;
  }

  StatusOr<int64_t> InZone(int64_t time) const {
    if (offset_) return time - *offset_;
    if (zone_.empty()) return FromLocalTime(time, style_);
    // The name also tells the two passes of a repeated hour apart.
    for (const int64_t nearby : {-kDay, kDay}) {
      if (!style_.zone) break;
      const absl::TimeZone::CivilInfo then =
          style_.zone->At(absl::FromUnixNanos(time + nearby));
      if (Lowercase(then.zone_abbr) == zone_)
        return time - then.offset * kSecond;
    }
    for (const auto& [name, minutes] : kZones) {
      if (name == zone_) return time - minutes * kMinute;
    }
    return FailedPrecondition("the zone of ", Quote(text_),
                              " is unknown, or the name of several; set the "
                              "source's `timezone`, such as America/Chicago");
  }

  const std::string_view text_;
  const TextStyle& style_;
  const std::string lower_;
  std::string_view rest_;
  bool ok_ = true;
  // Of the date, in the order written.
  std::vector<std::string_view> numbers_;
  char separator_ = 0;
  // Set if it is a word.
  int month_ = 0;
  std::optional<int64_t> clock_;
  std::optional<int64_t> offset_;
  std::string_view zone_;
};

StatusOr<int64_t> TimeInFormat(std::string_view text, const TextStyle& style) {
  absl::Time time;
  if (!absl::ParseTime(style.time_format, ToAbsl(text),
                       style.zone.value_or(absl::UTCTimeZone()), &time,
                       nullptr))
    return InvalidArgument(Quote(text),
                           " is not a time in the column's `format`");
  if (time <= absl::FromUnixNanos(kMinTime) ||
      time >= absl::FromUnixNanos(kMaxTime))
    return InvalidArgument(Quote(text), " is outside the years 1678 to 2261");
  return absl::ToUnixNanos(time);
}

// Text of digits alone, for which no setting names a unit or a format.
StatusOr<int64_t> TimeFromDigits(std::string_view text, int64_t number,
                                 const TextStyle& style) {
  // As counts since 1970, these lie before 1980 or after 2100.
  if ((number >= 1900'01'01 && number <= 2199'12'31) ||
      (number >= 1900'01'01'0000 && number <= 2199'12'31'2359) ||
      (number >= 1900'01'01'000000 && number <= 2199'12'31'235960)) {
    if (StatusOr<int64_t> date = DateReader(text, style).Read(); date.ok())
      return date;
  }
  if (number >= 1980'01'01'00 && number <= 2100'12'31'23 && number % 100 < 24 &&
      DateReader(Cat(text, "00"), style).Read().ok())
    return FailedPrecondition(
        Quote(text),
        " may be a date with an hour, or the seconds from 1970 to ",
        FormatTime(number * kSecond),
        "; set the column's `format` to \"%Y%m%d%H\", or its `unit` to s");
  return TimeFromText(text, 0);
}

}  // namespace

StatusOr<std::string> CompileTimeFormat(std::string_view pattern) {
  // Abseil's %Y takes any number of digits, and it spells fractions its own
  // way.
  const std::string format =
      absl::StrReplaceAll(ToAbsl(pattern), {{"%%", "%%"},
                                            {"%Y", "%E4Y"},
                                            {"%F", "%E4Y-%m-%d"},
                                            {"%f", "%E*f"},
                                            {"%z", "%Ez"}});
  // Abseil would skip a zone's name, and so read the time in another zone.
  if (format.find("%Z") != format.npos)
    return InvalidArgument(
        "a `format` cannot read a zone's name with %Z; write the name itself "
        "there, and set the source's `timezone`");
  const absl::TimeZone utc = absl::UTCTimeZone();
  const absl::Time probe =
      absl::FromCivil(absl::CivilSecond(2026, 11, 23, 14, 35, 46), utc);
  const std::string written = absl::FormatTime(format, probe, utc);
  absl::Time read;
  if (!absl::ParseTime(format, written, utc, &read, nullptr) ||
      absl::ToCivilYear(read, utc) != absl::ToCivilYear(probe, utc) ||
      absl::FormatTime(format, read, utc) != written)
    return InvalidArgument(
        "the `format` ", Quote(pattern),
        " does not give a date; write it with %Y, %m, %d, %H, %M and %S as for "
        "strftime, such as \"%Y%m%d%H\"");
  return format;
}

StatusOr<int64_t> TimeFromCountText(std::string_view text,
                                    const TextStyle& style) {
  WEIR_ASSIGN_OR_RETURN(const int64_t time,
                        TimeFromText(text, style.precision_ns));
  return style.precision_ns == kDay && ParseDecimalFloat(text)
             ? FromLocalTime(time, style)
             : time;
}

StatusOr<int64_t> TimeFromWriting(std::string_view text,
                                  const TextStyle& style) {
  text = Trim(text);
  if (!style.time_format.empty()) return TimeInFormat(text, style);
  if (const std::optional<int64_t> count = ParseInt(text))
    return style.precision_ns == 0 ? TimeFromDigits(text, *count, style)
                                   : TimeFromCountText(text, style);
  if (!style.zone) {
    if (const std::optional<int64_t> time = ParseTime(text)) return *time;
  }
  if (!ParseDecimalFloat(text)) {
    if (StatusOr<int64_t> time = DateReader(text, style).Read();
        !absl::IsNotFound(time.status()))
      return time;
    if (const StatusOr<std::string> number = PlainNumber(text, style.decimal);
        number.ok())
      return TimeFromCountText(*number, style);
  }
  return TimeFromCountText(text, style);
}

absl::Time FromLocalTime(absl::Time time, const TextStyle& style) {
  if (!style.zone) return time;
  const absl::CivilSecond second =
      absl::ToCivilSecond(time, absl::UTCTimeZone());
  return style.zone->At(second).pre +
         (time - absl::FromCivil(second, absl::UTCTimeZone()));
}

int64_t FromLocalTime(int64_t time, const TextStyle& style) {
  if (!style.zone) return time;
  return absl::ToUnixNanos(FromLocalTime(absl::FromUnixNanos(time), style));
}

}  // namespace weir
