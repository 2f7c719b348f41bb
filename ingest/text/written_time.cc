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
#include "common/base/time_scanner.h"
#include "common/base/unicode.h"
#include "ingest/text/setting_hints.h"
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

// Offsets in minutes. Names that several zones share, such as CST and IST, are
// left out.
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

// Returns the position, from 1, of the name that `word` abbreviates, or else 0.
int PositionAmong(std::span<const std::string_view> names,
                  std::string_view word) {
  const auto found = std::ranges::find_if(names, [&](std::string_view name) {
    return word.size() >= 3 && name.starts_with(word);
  });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

// Reads a date, and optionally a time of day and a zone, whose parts may come
// in any order.
class DateReader {
 public:
  DateReader(std::string_view text, const TextStyle& style)
      : text_(text),
        style_(style),
        lower_(Lowercase(Normalized(text))),
        // Java and JavaScript put the zone's name in brackets after the offset.
        in_(Trim(
                std::string_view(lower_).substr(0, lower_.find_first_of("[("))),
            TimeScanner::Syntax::kLenient) {}

  // Returns nothing if the text does not have the form of a time, and an error
  // if it has that form but is invalid or ambiguous.
  std::optional<StatusOr<int64_t>> Read() {
    const bool names_region = in_.rest().size() < Trim(lower_).size();
    while (!in_.rest().empty() && ok_) TakePart();
    if (!ok_ || !HasDate() || (names_region && !offset_ && zone_.empty()))
      return std::nullopt;
    const Number year = HasYearFirst() ? numbers_[0] : numbers_.back();
    if (year.digits != 2 && year.digits != 4) return std::nullopt;
    const StatusOr<std::chrono::year_month_day> date = Date(year);
    if (!date.ok()) return date.status();
    if (!date->ok())
      return InvalidArgument(Quote(text_), " is no day of the calendar",
                             style_.date_order == DateOrder::kUnset
                                 ? ""
                                 : " in the source's `date_order`");
    const Int128 time = TimeScanner::StartOf(*date) + clock_.value_or(0);
    if (time < kMinTime + kDay || time > kMaxTime - kDay) return std::nullopt;
    return InZone(static_cast<int64_t>(time));
  }

 private:
  using Number = TimeScanner::Number;

  // Removes the last two digits from `number`, and returns them.
  static Number PopPair(Number& number) {
    const Number pair = {number.value % 100, 2};
    number = {number.value / 100, number.digits - 2};
    return pair;
  }

  static bool IsLetter(char c) { return c >= 'a' && c <= 'z'; }
  bool HasDate() const { return numbers_.size() == (month_ == 0 ? 3 : 2); }
  bool HasYearFirst() const {
    return numbers_[0].digits > 2 ||
           (numbers_.back().digits <= 2 &&
            style_.date_order == DateOrder::kYearFirst);
  }

  void TakePart() {
    const char c = in_.rest()[0];
    if (IsDigit(c)) return TakeNumber();
    if (IsLetter(c)) return TakeWord();
    if ((c == '+' || c == '-') && in_.DigitFollows() &&
        (clock_ || (HasDate() && c == '+')) &&
        (HasDate() || numbers_.size() == 1))
      return SetOnce(offset_, in_.TakeOffset());
    if (numbers_.size() == 1 && separator_ == 0) separator_ = c;
    ok_ = in_.Take(" \t,./-_:");
  }

  void SetOnce(std::optional<int64_t>& part, std::optional<int64_t> value) {
    ok_ = !part && value;
    part = value;
  }

  void TakeNumber() {
    Number number = in_.TakeNumber();
    const size_t digits = number.digits;
    if (numbers_.empty() && (digits == 8 || digits == 12 || digits == 14)) {
      if (digits > 8) PopCompactClock(number, digits == 14);
      const Number day = PopPair(number);
      const Number month = PopPair(number);
      numbers_ = {number, month, day};
    } else if (HasDate() && (digits == 4 || digits == 6)) {
      PopCompactClock(number, digits == 6);
    } else if (digits <= 2 && in_.rest().starts_with(':') &&
               in_.DigitFollows()) {
      SetOnce(clock_, in_.TakeClock(number));
    } else if (HasDate()) {
      SetOnce(clock_, in_.FinishClock(number, {0, 2}, {}));
      // A lone number is an hour only before AM or PM.
      ok_ &= Trim(in_.rest()).find_first_of("ap") == 0;
    } else {
      numbers_.push_back(number);
    }
  }

  // Takes HHMM or HHMMSS from the end of `number`.
  void PopCompactClock(Number& number, bool has_seconds) {
    const Number second = has_seconds ? PopPair(number) : Number();
    const Number minute = PopPair(number);
    SetOnce(clock_, in_.FinishClock(PopPair(number), minute, second));
  }

  void TakeWord() {
    const std::string_view rest = in_.rest();
    std::string_view word(rest.begin(),
                          std::ranges::find_if_not(rest, IsLetter));
    in_.Skip(word.size());
    if ((word == "a" || word == "p") && in_.rest().starts_with(".m")) {
      in_.Skip(2);
      word = word == "a" ? "am" : "pm";
    }
    if (word == "am" || word == "pm") {
      ok_ = clock_ && *clock_ < 13 * kHour;
      clock_ =
          clock_.value_or(0) % (12 * kHour) + (word == "pm" ? 12 * kHour : 0);
    } else if (const int month = PositionAmong(kMonths, word)) {
      ok_ = std::exchange(month_, month) == 0;
    } else if (PositionAmong(kWeekdays, word) == 0 && word != "t" &&
               word != "at" && word != "st" && word != "nd" && word != "rd" &&
               word != "th") {
      ok_ = (clock_ || HasDate()) && zone_.empty() && word.size() <= 5;
      zone_ = word;
    }
  }

  StatusOr<std::chrono::year_month_day> Date(Number year) const {
    // A year of two digits is read as POSIX reads it.
    if (year.digits == 2) year.value += year.value < 69 ? 2000 : 1900;
    const auto make = [&](int64_t month, int64_t day) {
      return std::chrono::year(static_cast<int>(year.value)) /
             static_cast<int>(std::min<int64_t>(month, 99)) /
             static_cast<int>(std::min<int64_t>(day, 99));
    };
    const int64_t first = numbers_[0].value;
    const int64_t second = numbers_[1].value;
    if (month_ != 0) return make(month_, HasYearFirst() ? second : first);
    if (HasYearFirst()) return make(second, numbers_[2].value);

    const auto day_first = make(second, first);
    const auto month_first = make(first, second);
    if (style_.date_order == DateOrder::kDayFirst) return day_first;
    if (style_.date_order == DateOrder::kMonthFirst) return month_first;
    // Nobody who writes points puts the month first.
    if (separator_ == '.' && day_first.ok()) return day_first;
    if (year.digits == 2 && (day_first.ok() || month_first.ok()))
      return FailedPrecondition(Quote(text_),
                                " does not show which number is the year; ",
                                AskToSet("date_order"), " to dmy, mdy or ymd");
    if (day_first.ok() && month_first.ok() && day_first != month_first)
      return FailedPrecondition(Quote(text_),
                                " may have the day or the month first; ",
                                AskToSet("date_order"), " to dmy or mdy");
    return day_first.ok() ? day_first : month_first;
  }

  StatusOr<int64_t> InZone(int64_t time) const {
    if (offset_) return time - *offset_;
    if (zone_.empty()) return FromLocalTime(time, style_);
    // The zone's name also tells the two occurrences of a repeated hour apart.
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
    return FailedPrecondition(
        "the zone of ", Quote(text_), " is unknown, or the name of several; ",
        AskToSet("timezone"), ", such as America/Chicago");
  }

  const std::string_view text_;
  const TextStyle& style_;
  const std::string lower_;
  TimeScanner in_;
  bool ok_ = true;
  // The numbers of the date, in the order written.
  std::vector<Number> numbers_;
  char separator_ = 0;
  // The month, if it is written as a word, and otherwise 0.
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

bool IsValidDate(std::string_view text, const TextStyle& style) {
  const std::optional<StatusOr<int64_t>> time = DateReader(text, style).Read();
  return time && time->ok();
}

// Reads text of digits alone, for which no setting names a unit or a format.
StatusOr<int64_t> TimeFromDigits(std::string_view text, int64_t number,
                                 const TextStyle& style) {
  // As counts since 1970, these lie before 1980 or after 2100.
  if ((number >= 1900'01'01 && number <= 2199'12'31) ||
      (number >= 1900'01'01'0000 && number <= 2199'12'31'2359) ||
      (number >= 1900'01'01'000000 && number <= 2199'12'31'235960)) {
    if (const auto date = DateReader(text, style).Read(); date && date->ok())
      return *date;
  }
  if (number >= 1980'01'01'00 && number <= 2100'12'31'23 && number % 100 < 24 &&
      IsValidDate(Cat(text, "00"), style))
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

StatusOr<int64_t> TimeFromStyledText(std::string_view text,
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
    if (const auto time = DateReader(text, style).Read()) return *time;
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
