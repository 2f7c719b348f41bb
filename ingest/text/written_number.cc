#include "ingest/text/written_number.h"

#include <algorithm>
#include <cstddef>
#include <optional>

#include "absl/strings/str_replace.h"
#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/text/setting_hints.h"

namespace weir {
namespace {

std::string_view Unsigned(std::string_view text) {
  return text.substr(text.starts_with('-') || text.starts_with('+'));
}

bool AllDigits(std::string_view text) {
  return std::ranges::all_of(text, IsDigit);
}

// Appends the digits of a whole number, whose groups have one kind of
// separator.
bool Ungroup(std::string_view text, std::string& out) {
  const size_t first = text.find_first_not_of("0123456789");
  out += text.substr(0, first);
  if (first == text.npos) return true;
  const char separator = text[first];
  if (first == 0 || first > 3 || text[0] == '0' ||
      std::string_view(".,' ").find(separator) == text.npos)
    return false;
  for (text.remove_prefix(first); !text.empty();) {
    const std::string_view group = text.substr(1, text.find(separator, 1) - 1);
    text.remove_prefix(group.size() + 1);
    // India has groups of two before the last.
    if (!AllDigits(group) ||
        (group.size() != 3 &&
         (group.size() != 2 || text.empty() || separator != ',')))
      return false;
    out += group;
  }
  return true;
}

std::optional<std::string> ReadWith(std::string_view text, char mark) {
  std::string plain = text.starts_with('-') ? "-" : "";
  text = Unsigned(text);
  const std::string_view exponent =
      text.substr(std::min(text.find_first_of("eE"), text.size()));
  text.remove_suffix(exponent.size());
  const size_t point = std::min(text.find(mark), text.size());
  const std::string_view fraction =
      text.substr(std::min(point + 1, text.size()));
  if ((point == 0 && fraction.empty()) || !AllDigits(fraction) ||
      (!exponent.empty() && !ParseInt(exponent.substr(1))) ||
      !Ungroup(text.substr(0, point), plain))
    return std::nullopt;
  return Cat(plain, fraction.empty() ? "" : ".", fraction, exponent);
}

std::string InAscii(std::string_view text) {
  return std::string(
      Trim(absl::StrReplaceAll(Normalized(text), {{"−", "-"}, {"’", "'"}})));
}

}  // namespace

bool HasAmbiguousMark(std::string_view text) {
  text = Unsigned(text);
  const size_t mark = text.size() - 4;
  return text.size() >= 5 && text.size() <= 7 &&
         (text[mark] == '.' || text[mark] == ',') && text[0] != '0' &&
         AllDigits(text.substr(0, mark)) && AllDigits(text.substr(mark + 1));
}

DecimalMark DetectDecimalMark(std::string_view text) {
  if (text.find_first_of(".,") == text.npos) return DecimalMark::kUnset;
  const std::string ascii = InAscii(text);
  const bool point = ReadWith(ascii, '.').has_value();
  if (point == ReadWith(ascii, ',').has_value()) return DecimalMark::kUnset;
  return point ? DecimalMark::kPoint : DecimalMark::kComma;
}

StatusOr<std::string> PlainNumber(std::string_view text, DecimalMark mark) {
  const std::string ascii = InAscii(text);
  const std::optional<std::string> point = ReadWith(ascii, '.');
  const std::optional<std::string> comma = ReadWith(ascii, ',');
  if (!point && !comma) return InvalidArgument(Quote(text), " is not a number");
  if (mark == DecimalMark::kUnset || mark == DecimalMark::kEither) {
    if (point && comma && point != comma)
      return FailedPrecondition(Quote(text), " may mean ", *point, " or ",
                                *comma, "; ", AskToSet("decimal"),
                                " to point or comma");
    return point ? *point : *comma;
  }
  const std::optional<std::string>& plain =
      mark == DecimalMark::kPoint ? point : comma;
  if (plain) return *plain;
  return InvalidArgument(Quote(text), " is not a number with a decimal ",
                         mark == DecimalMark::kPoint ? "point" : "comma",
                         ", which the source's `decimal` asks for");
}

}  // namespace weir
