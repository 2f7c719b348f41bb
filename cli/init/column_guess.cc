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
#include "ingest/text/written_number.h"
#include "ingest/text/written_time.h"
#include "ingest/text/written_value.h"
#include "storage/base/status.h"
#include "storage/base/text.h"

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
  if (std::ranges::none_of(field.values, [&](const Cell& cell) {
        return !IsBlank(cell) && HasFraction(cell, style);
      })) {
    if (all(Type::kInt)) return Type::kInt;
    if (all(Type::kUint)) return Type::kUint;
  }
  // No float tells long IDs apart, or version 1.1 from 1.10.
  const bool has_labels =
      std::ranges::any_of(field.values, [&](const Cell& cell) {
        return IsText(cell)
                   ? NamesLabel(SnakeCase(field.path))
                   : cell.form == Form::kBare &&
                         std::ranges::all_of(cell.value.bytes, IsDigit) &&
                         !ParseUint(cell.value.bytes);
      });
  if (!has_labels && all(Type::kFloat)) return Type::kFloat;
  // F and T, or N and Y, may well be names.
  if (all(Type::kBool) &&
      All(field, [](const Cell& cell) { return cell.value.bytes.size() != 1; }))
    return Type::kBool;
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

Status GuessDecimal(const Profile& profile, bool doubts_points,
                    TextStyle& style) {
  std::map<DecimalMark, std::string_view> shown;
  std::string doubtful;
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
    if (point && comma && (has_comma || doubts_points))
      doubtful = Cat(Quote(field.path), ": ",
                     PlainNumber(having(has_comma ? ',' : '.')->value.bytes,
                                 DecimalMark::kUnset)
                         .status()
                         .message());
  }
  if (shown.size() == 1) style.decimal = shown.begin()->first;
  return style.decimal != DecimalMark::kUnset || doubtful.empty()
             ? OkStatus()
             : InvalidArgument(doubtful);
}

void GuessDateOrder(const Profile& profile, TextStyle& style) {
  std::set<DateOrder> shown;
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
        const bool fits = TimeFromWriting(cell.value.bytes, tried).ok();
        fitting[order] += fits;
        any |= fits;
      }
      misses += !any;
    }
    const size_t day = fitting[DateOrder::kDayFirst];
    const size_t month = fitting[DateOrder::kMonthFirst];
    if (day != month && std::max(day, month) + misses == field.values.size() &&
        std::max(day, month) > misses)
      shown.insert(day > month ? DateOrder::kDayFirst : DateOrder::kMonthFirst);
  }
  if (shown.size() == 1) style.date_order = *shown.begin();
}

}  // namespace

Status GuessStyle(const Profile& profile, bool doubts_points,
                  TextStyle& style) {
  if (style.date_order == DateOrder::kUnset) GuessDateOrder(profile, style);
  return style.decimal == DecimalMark::kUnset
             ? GuessDecimal(profile, doubts_points, style)
             : OkStatus();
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
