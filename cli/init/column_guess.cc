#include "cli/init/column_guess.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <string_view>
#include <utility>

#include "absl/functional/function_ref.h"
#include "cli/init/naming.h"
#include "cli/init/time_guess.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "ingest/text/written_number.h"
#include "ingest/text/written_time.h"
#include "ingest/text/written_value.h"

namespace weir {
namespace {

using Form = Cell::Form;

// An array of so few numbers is a position or the like.
constexpr size_t kMaxTupleSize = 4;

// Whether the field has values, and each that is not blank passes.
bool All(const FieldProfile& field,
         absl::FunctionRef<bool(const Cell&)> passes) {
  return !std::ranges::all_of(field.values, IsBlank) &&
         std::ranges::all_of(field.values, [&](const Cell& cell) {
           return IsBlank(cell) || passes(cell);
         });
}

// The zeros of a postcode, the plus of a telephone number and the digits of a
// long ID must stay.
bool IsLabel(std::string_view text) {
  text = Trim(text);
  return (text.size() > 1 && text[0] == '0' && IsDigit(text[1])) ||
         (text.starts_with('+') && text.size() > 8 && ParseInt(text)) ||
         (std::ranges::all_of(text, IsDigit) && !ParseInt(text));
}

bool Converts(const Cell& cell, Type type, const TextStyle& style) {
  Arena arena;
  ValueRef value;
  return !(IsText(cell) && IsNumeric(type) && IsLabel(cell.value.bytes)) &&
         cell.form != Form::kSymbol &&
         ValueOfCell({cell.value, cell.form, DecimalMark::kUnset, cell.local,
                      cell.unit_ns},
                     type, style, arena, value)
             .ok();
}

bool HasFraction(const Cell& cell, const TextStyle& style) {
  const char mark =
      IsText(cell) && style.decimal == DecimalMark::kComma ? ',' : '.';
  return cell.value.type == Type::kFloat ||
         cell.value.bytes.find_first_of("eE") != std::string_view::npos ||
         cell.value.bytes.find(mark) != std::string_view::npos;
}

// Whether it is like 12E3. No program writes a number so, but many codes and
// hashes are.
bool IsCodeWithE(std::string_view text) {
  text = Trim(text);
  const size_t e = text.find_first_not_of("0123456789");
  return e != text.npos && (text[e] == 'E' || (text[e] == 'e' && e > 1)) &&
         std::ranges::all_of(text.substr(e + 1), IsDigit);
}

// Whether the field has values that would convert to a float, but are names.
// No float tells long IDs apart, or version 1.1 from 1.10.
bool HasLabels(const FieldProfile& field) {
  const std::string name = SnakeCase(field.path);
  const auto is_label = [&](const Cell& cell) {
    const std::string_view text = cell.value.bytes;
    if (IsText(cell))
      return NamesLabel(name) ||
             (ScoreAsQuantity(name) <= 0 && IsCodeWithE(text));
    return cell.form == Form::kJsonLiteral &&
           std::ranges::all_of(text, IsDigit) && !ParseUint(text);
  };
  // Without any number beside it, "Inf" is a word.
  const auto is_word = [](const Cell& cell) {
    return IsText(cell) && std::ranges::none_of(cell.value.bytes, IsDigit);
  };
  return std::ranges::any_of(field.values, is_label) || All(field, is_word);
}

// Whether the field is a code such as +45 or "555 123 456", of whose text an
// integer would lose a part.
bool IsCodeWithPunctuation(const FieldProfile& field) {
  return NamesLabel(SnakeCase(field.path)) && !All(field, [](const Cell& cell) {
           const std::string_view text = Trim(cell.value.bytes);
           return std::ranges::all_of(text.substr(text.starts_with('-')),
                                      IsDigit);
         });
}

// Only `true` and `false` say so alone. NO is also Norway, `ja` Japanese and ON
// Ontario, so any other word needs its own opposite beside it.
bool IsPlainlyBool(const FieldProfile& field) {
  std::set<std::string> words;
  for (const Cell& cell : field.values) {
    if (cell.value.type == Type::kBool || IsBlank(cell)) continue;
    const std::string word = Lowercase(Trim(cell.value.bytes));
    if (word != "true" && word != "false") words.insert(word);
  }
  return words.empty() || (words.size() == 2 && !ParseFloat(*words.begin()) &&
                           AreOppositeWords(*words.begin(), *words.rbegin()));
}

Type TypeOf(const FieldProfile& field, const TextStyle& style) {
  const auto all = [&](Type type) {
    return All(field,
               [&](const Cell& cell) { return Converts(cell, type, style); });
  };
  if (All(field, [](const Cell& cell) { return cell.unit_ns != 0; }))
    return all(Type::kTimestamp) ? Type::kTimestamp : Type::kInt;
  if (std::ranges::any_of(field.values, [](const Cell& cell) {
        return cell.value.type == Type::kBinary;
      }))
    return all(Type::kBinary) ? Type::kBinary : Type::kNull;
  if (!IsCodeWithPunctuation(field) &&
      std::ranges::none_of(field.values, [&](const Cell& cell) {
        return !IsBlank(cell) && HasFraction(cell, style);
      })) {
    if (all(Type::kInt)) return Type::kInt;
    if (all(Type::kUint)) return Type::kUint;
  }
  if (!HasLabels(field) && all(Type::kFloat)) return Type::kFloat;
  if (all(Type::kBool) && IsPlainlyBool(field)) return Type::kBool;
  return Type::kString;
}

// Whether some rows have an object at the field's path, and others a value. A
// key with a dot beside it, as app.kubernetes.io is beside app, is no object.
bool IsSometimesObject(const Profile& profile, const FieldProfile& field) {
  return std::ranges::any_of(profile.fields(), [&](const FieldProfile& other) {
    if (!other.path.starts_with(field.path + '.')) return false;
    for (size_t row = 0; row < other.rows.size(); ++row) {
      if (other.rows[row] != 0 && field.At(row) == 0) return true;
    }
    return false;
  });
}

Type ColumnTypeOf(const Profile& profile, const FieldProfile& field,
                  const TextStyle& style) {
  if (field.has_objects || field.path.empty()) return Type::kNull;
  // A string takes an object or an array as JSON text.
  if (field.has_gaps || IsSometimesObject(profile, field)) return Type::kString;
  if (!field.has_arrays) return TypeOf(field, style);
  return field.all_integers && field.longest > 0 ? Type::kIntArray
                                                 : Type::kStringArray;
}

void NameColumns(std::vector<ColumnGuess>& columns) {
  const auto last_part = [](const std::string& path) {
    const size_t dot = path.rfind('.');
    // An index is no name.
    return SnakeCase(path.substr(dot != path.npos && dot > 0 &&
                                         ParseInt(path.substr(dot + 1))
                                     ? path.rfind('.', dot - 1) + 1
                                     : dot + 1));
  };
  std::map<std::string, int> uses;
  for (const ColumnGuess& column : columns) ++uses[last_part(column.path)];
  std::set<std::string> taken;
  for (ColumnGuess& column : columns) {
    std::string stem = uses[last_part(column.path)] == 1
                           ? last_part(column.path)
                           : SnakeCase(column.path);
    if (stem.empty() || IsDigit(stem[0])) stem.insert(0, 1, 'c');
    column.name = stem;
    for (int n = 2; !taken.insert(column.name).second; ++n)
      column.name = Cat(stem, '_', n);
    if (column.path.starts_with('$')) column.path.insert(0, 1, '$');
  }
}

Status GuessDecimal(const Profile& profile, bool points_are_ambiguous,
                    TextStyle& style) {
  std::map<DecimalMark, std::string_view> shown;
  Status ambiguity;
  for (const FieldProfile& field : profile.fields()) {
    const auto fits = [&](DecimalMark mark) {
      return All(field, [&](const Cell& cell) {
        return Converts(cell, Type::kFloat, {.decimal = mark});
      });
    };
    const auto having = [&](char c) {
      return std::ranges::find_if(field.values, [&](const Cell& cell) {
        return IsText(cell) && !IsBlank(cell) &&
               cell.value.bytes.find(c) != std::string_view::npos;
      });
    };
    const bool has_comma = having(',') != field.values.end();
    if (!has_comma && having('.') == field.values.end()) continue;
    const bool point = fits(DecimalMark::kPoint);
    const bool comma = fits(DecimalMark::kComma);
    // Without a comma, several points are those of an address or a date.
    if (point != comma && (point || has_comma))
      shown[point ? DecimalMark::kPoint : DecimalMark::kComma] = field.path;
    if (!point || !comma || (!has_comma && !points_are_ambiguous)) continue;
    const StatusOr<std::string> example = PlainNumber(
        having(has_comma ? ',' : '.')->value.bytes, DecimalMark::kUnset);
    if (!example.ok())
      ambiguity = Annotate(example.status(), Quote(field.path));
  }
  if (shown.size() == 1) style.decimal = shown.begin()->first;
  if (style.decimal != DecimalMark::kUnset || ambiguity.ok()) return OkStatus();
  return InvalidArgument(ambiguity.message());
}

// The times of the values that are dates in that order, and how many those are.
std::pair<TimeRange, size_t> ReadDates(const FieldProfile& field,
                                       TextStyle style, DateOrder order) {
  style.date_order = order;
  TimeRange span;
  size_t count = 0;
  for (const Cell& cell : field.values) {
    const StatusOr<int64_t> time = TimeFromStyledText(cell.value.bytes, style);
    if (!time.ok()) continue;
    span.Extend({*time, *time});
    ++count;
  }
  return {span, count};
}

// Whether dates such as 26/01/13, which fit with the day first, may as well
// have the year first.
bool MayHaveYearFirst(const FieldProfile& field, const TextStyle& style) {
  const auto [by_day, day_count] =
      ReadDates(field, style, DateOrder::kDayFirst);
  const auto [by_year, year_count] =
      ReadDates(field, style, DateOrder::kYearFirst);
  // Dates with points need no setting, and years of four digits show their
  // place.
  if (year_count < day_count ||
      (by_year.first == by_day.first && by_year.last == by_day.last) ||
      ReadDates(field, style, DateOrder::kUnset).second == day_count)
    return false;
  // Days that are taken for years scatter the dates into the past or the
  // future.
  const bool scatters =
      Int128{by_year.last} - by_year.first > Int128{by_day.last} - by_day.first;
  const int64_t now = NowNanos();
  const bool is_remote =
      by_year.last <= by_day.last || (by_year.last > now && by_day.last <= now);
  return !(scatters && is_remote);
}

void GuessDateOrder(const Profile& profile, TextStyle& style) {
  std::set<DateOrder> shown;
  bool is_settled = false;
  for (const FieldProfile& field : profile.fields()) {
    if (field.values.empty() || !IsText(field.values[0])) continue;
    std::map<DateOrder, size_t> fitting;
    size_t misses = 0;
    for (const Cell& cell : field.values) {
      // Few lines are needed to see that a field has no dates.
      if (misses > 20 || cell.value.bytes.size() > 40) break;
      bool any = false;
      for (const DateOrder order :
           {DateOrder::kDayFirst, DateOrder::kMonthFirst}) {
        TextStyle tried = style;
        tried.date_order = order;
        const bool fits = TimeFromStyledText(cell.value.bytes, tried).ok();
        fitting[order] += fits;
        any |= fits;
      }
      misses += !any;
    }
    const size_t day = fitting[DateOrder::kDayFirst];
    const size_t month = fitting[DateOrder::kMonthFirst];
    if (day == month || std::max(day, month) + misses != field.values.size() ||
        std::max(day, month) <= misses)
      continue;
    shown.insert(day > month ? DateOrder::kDayFirst : DateOrder::kMonthFirst);
    // A second number that is no month rules out the year first, too.
    is_settled |= month > day || !MayHaveYearFirst(field, style);
  }
  if (shown.size() == 1 && is_settled) style.date_order = *shown.begin();
}

}  // namespace

Status GuessStyle(const Profile& profile, bool points_are_ambiguous,
                  TextStyle& style) {
  if (style.date_order == DateOrder::kUnset) GuessDateOrder(profile, style);
  return style.decimal == DecimalMark::kUnset
             ? GuessDecimal(profile, points_are_ambiguous, style)
             : OkStatus();
}

Status CheckForThousandsPoints(const ColumnGuess& column,
                               std::vector<std::string>& warnings) {
  if (column.type != Type::kFloat || column.field == nullptr) return OkStatus();
  std::string_view example;
  bool has_whole = false;
  for (const Cell& cell : column.field->values) {
    const std::string_view text = Trim(cell.value.bytes);
    if (IsBlank(cell) || text == "0") continue;
    if (const std::optional<int64_t> whole = ParseInt(text);
        whole && *whole > -1000 && *whole < 1000) {
      has_whole = true;
    } else if (!HasAmbiguousMark(text)) {
      return OkStatus();
    } else if (!example.ends_with('0')) {
      example = text;
    }
  }
  if (!has_whole || example.empty()) return OkStatus();
  // A program that writes the fraction 12.500 also writes 999.000.
  if (example.ends_with('0'))
    return Annotate(PlainNumber(example, DecimalMark::kUnset).status(),
                    Quote(column.path));
  warnings.push_back(
      Cat(Quote(column.path), " is read with a decimal point; if the point in ",
          Quote(example), " separates thousands, set --decimal comma"));
  return OkStatus();
}

void FindNumbers(const TextStyle& style, ColumnGuess& column) {
  if (!IsNumeric(column.type)) return;
  Arena arena;
  for (const Cell& cell : column.field->values) {
    ValueRef value;
    const bool is_number =
        ValueOfCell(cell, Type::kFloat, style, arena, value).ok() &&
        !value.is_null() && !std::isnan(value.as_float());
    column.numbers.push_back(is_number ? std::optional(value.as_float())
                                       : std::nullopt);
  }
}

std::vector<ColumnGuess> GuessColumns(
    const Profile& profile, const TextStyle& style,
    std::vector<const FieldProfile*>& left_out) {
  std::vector<ColumnGuess> columns;
  for (const FieldProfile& field : profile.fields()) {
    ColumnGuess column = {.path = field.path, .field = &field};
    if (profile.Has(field.path + '.') && field.present == 0) continue;
    if (field.has_arrays && field.all_numbers && !field.all_integers &&
        field.longest <= kMaxTupleSize) {
      for (size_t i = 0; i < field.longest; ++i)
        columns.push_back(
            {.path = Cat(field.path, '.', i), .type = Type::kFloat});
      continue;
    }
    column.type = ColumnTypeOf(profile, field, style);
    if (column.type == Type::kNull) {
      left_out.push_back(&field);
      continue;
    }
    if (!field.has_arrays && column.type != Type::kBool &&
        column.type != Type::kBinary)
      FindTimes(style, column);
    FindNumbers(style, column);
    columns.push_back(std::move(column));
  }
  NameColumns(columns);
  return columns;
}

}  // namespace weir
