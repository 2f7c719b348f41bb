#include "ingest/text/written_value.h"

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>

#include "common/base/text.h"
#include "common/base/unicode.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_number.h"
#include "ingest/text/written_time.h"

namespace weir {
namespace {

// The words for true and false, with those of spreadsheets in some languages.
constexpr std::pair<std::string_view, std::string_view> kBoolWords[] = {
    {"true", "false"}, {"yes", "no"},         {"on", "off"},  {"1.0", "0.0"},
    {"1,0", "0,0"},    {"wahr", "falsch"},    {"ja", "nein"}, {"vrai", "faux"},
    {"oui", "non"},    {"verdadero", "falso"}};

std::string WordOf(std::string_view text) {
  return Lowercase(Trim(Normalized(text)));
}

Status NumberFromWriting(std::string_view text, Type type, DecimalMark mark,
                         ValueRef& value) {
  // A float such as 1.234 is too common to doubt, except where decimal commas
  // are usual. An integer such as 1.000 is not.
  const bool trusts_point =
      type == Type::kFloat && mark != DecimalMark::kEither;
  const bool plain =
      mark != DecimalMark::kComma && (trusts_point || !HasAmbiguousMark(text));
  if (plain && ValueFromText(text, type, 0, value).ok()) return OkStatus();
  const StatusOr<std::string> number = PlainNumber(text, mark);
  if (number.ok()) return ValueFromText(*number, type, 0, value);
  // NaN and the infinities.
  return std::ranges::none_of(text, IsDigit)
             ? ValueFromText(text, type, 0, value)
             : number.status();
}

Status BoolFromWriting(std::string_view text, ValueRef& value) {
  Status usual = ValueFromText(text, Type::kBool, 0, value);
  if (usual.ok()) return usual;
  const std::string word = WordOf(text);
  for (const auto& [yes, no] : kBoolWords) {
    value = {Type::kBool, word == yes};
    if (word == yes || word == no) return OkStatus();
  }
  return usual;
}

}  // namespace

bool IsNullWord(std::string_view text) {
  static constexpr std::string_view kWords[] = {
      "",          "null", "(null)", "<null>", "nil",  "<nil>", "none",
      "undefined", "n/a",  "#n/a",   "na",     "<na>", "n.a.",  "nan",
      "nat",       "\\n",  "-",      "--",     "–",    "—"};
  return (text.empty() || !IsDigit(text.back())) &&
         std::ranges::count(kWords, WordOf(text)) > 0;
}

bool AreOppositeWords(std::string_view first, std::string_view second) {
  const std::string words[] = {WordOf(first), WordOf(second)};
  return std::ranges::any_of(kBoolWords, [&](const auto& pair) {
    return std::ranges::count(words, pair.first) == 1 &&
           std::ranges::count(words, pair.second) == 1;
  });
}

Status ValueFromStyledText(std::string_view text, Type type,
                           const TextStyle& style, DecimalMark mark,
                           ValueRef& value) {
  if (HoldsBytes(type)) return ValueFromText(text, type, 0, value);
  text = Trim(text);
  if (IsNullWord(text) && (type != Type::kFloat || !ParseFloat(text))) {
    value = {};
    return OkStatus();
  }
  if (type == Type::kBool) return BoolFromWriting(text, value);
  if (type != Type::kTimestamp)
    return NumberFromWriting(text, type, mark, value);
  WEIR_ASSIGN_OR_RETURN(const int64_t time, TimeFromStyledText(text, style));
  value = {type, time};
  return OkStatus();
}

}  // namespace weir
