#include "cli/init/time_guess.h"

#include <algorithm>
#include <optional>
#include <set>
#include <string_view>
#include <tuple>

#include "cli/init/naming.h"
#include "common/base/text.h"
#include "common/base/time.h"
#include "ingest/text/text_value.h"
#include "ingest/text/written_time.h"

namespace weir {
namespace {

// Spreadsheets count days from 1899. These are their numbers for 1970 and 2100,
// so a smaller count of days starts in 1970.
constexpr double kFirstSerialDate = 25569;
constexpr int64_t kFirstLikelyDay = kFirstLikelyTime / kDay;
constexpr double kLastSerialDate = 73050;

// A few rows without a time do not make a column of times one of text.
size_t ToleratedMisses(size_t rows) {
  constexpr size_t kRowsPerMiss = 20;
  return std::max<size_t>(rows / kRowsPerMiss, rows > 2);
}

// The values that are plain numbers, as text, if most are.
std::vector<std::string> CountsOf(const FieldProfile& field) {
  std::vector<std::string> counts;
  Arena arena;
  for (const Cell& cell : field.values) {
    ValueRef text;
    if (cell.unit_ns == 0 &&
        ValueOfCell(cell, Type::kString, {}, arena, text).ok() &&
        ParseDecimalFloat(Trim(text.bytes)))
      counts.emplace_back(Trim(text.bytes));
  }
  if (2 * counts.size() <= field.values.size()) counts.clear();
  return counts;
}

bool AllBetween(const std::vector<std::string>& counts, double low,
                double high) {
  return !counts.empty() &&
         std::ranges::all_of(counts, [&](const std::string& count) {
           return ParseDecimalFloat(count) >= low &&
                  ParseDecimalFloat(count) < high;
         });
}

// The pattern of a date in digits that all of `counts` fit. Counts since 1970
// hardly ever do, because their last digits take any value.
std::optional<std::string_view> FindDigitPattern(
    const std::vector<std::string>& counts) {
  constexpr std::pair<std::string_view, size_t> kPatterns[] = {
      {"%Y%m%d", 8},        {"%Y%m%d%H", 10},   {"%Y%m%d%H%M", 12},
      {"%Y%m%d%H%M%S", 14}, {"%y%m%d%H%M", 10}, {"%y%m%d%H%M%S", 12}};
  for (const auto& entry : kPatterns) {
    const std::string_view pattern = entry.first;
    const TextStyle style = {.time_format = *CompileTimeFormat(pattern)};
    const auto fits = [&](const std::string& count) {
      if (count.size() != entry.second) return false;
      const StatusOr<int64_t> date = TimeFromStyledText(count, style);
      const StatusOr<int64_t> epoch = TimeFromText(count, 0);
      return date.ok() && *date < kEndOfLikelyTimes &&
             (!epoch.ok() || (IsLikelyTime(*date) && *epoch > NowNanos()));
    };
    if (std::ranges::all_of(counts, fits)) return pattern;
  }
  return std::nullopt;
}

// Sets the column's `time_spelling`, and gives the style to read it in.
TextStyle GuessSpelling(TextStyle style, ColumnGuess& column) {
  const std::vector<std::string> counts = CountsOf(*column.field);
  if (counts.empty()) return style;
  if (const auto pattern = FindDigitPattern(counts)) {
    column.time_spelling = Cat("format: ", JsonString(*pattern));
    style.time_format = *CompileTimeFormat(*pattern);
    return style;
  }
  std::set<int64_t> units;
  for (const std::string& count : counts) {
    if (IsLikelyTime(TimeFromText(count, 0).value_or(0)))
      units.insert(DetectEpochUnit(
          static_cast<Int128>(ParseDecimalFloat(count).value_or(0))));
  }
  if (NamesDate(SnakeCase(column.path)) &&
      AllBetween(counts, kFirstLikelyDay, kFirstSerialDate))
    units = {kDay};
  // With several, the decoder goes by the size of each number.
  if (units.size() != 1) return style;
  style.precision_ns = *units.begin();
  column.time_spelling = Cat("unit: ", UnitName(style.precision_ns));
  return style;
}

// FailedPrecondition if a setting of the source would make it a time.
StatusOr<int64_t> TimeOf(const Cell& cell, const TextStyle& style) {
  Arena arena;
  ValueRef time;
  const Status status = ValueOfCell(cell, Type::kTimestamp, style, arena, time);
  ValueRef number;
  const bool is_count =
      cell.unit_ns == 0 && style.time_format.empty() &&
      ValueOfCell(cell, Type::kFloat, style, arena, number).ok();
  if (!is_count) WEIR_RETURN_IF_ERROR(status);
  // A telephone number or an ID with leading zeros is no count.
  const bool is_label = Trim(cell.value.bytes).find_first_of("0+") == 0;
  if (!status.ok() || time.is_null() ||
      (is_count && (is_label || !IsLikelyTime(time.number))))
    return InvalidArgument("");
  return time.number;
}

bool IsTimeOfDay(const ColumnGuess& column) {
  return column.type == Type::kString && !column.field->values.empty() &&
         ScoreAsTime(column.name) >= 0 && ScoreAsQuantity(column.name) <= 0 &&
         std::ranges::all_of(column.field->values, [](const Cell& cell) {
           return cell.value.bytes.find(':') <= 2 &&
                  TimeFromStyledText(Cat("2000-01-01 ", cell.value.bytes), {})
                      .ok();
         });
}

Status CheckNoSerialDates(const std::vector<ColumnGuess>& columns) {
  for (const ColumnGuess& column : columns) {
    if (column.field == nullptr || ScoreAsTime(column.name) <= 0) continue;
    std::vector<std::string> counts;
    for (const std::optional<double>& number : column.numbers) {
      if (number) counts.push_back(Cat(*number));
    }
    if (AllBetween(counts, kFirstSerialDate, kLastSerialDate))
      return FailedPrecondition(
          Quote(column.field->path), " has numbers such as ", counts[0],
          ", which look like a spreadsheet's serial dates; format that column "
          "as dates, and save the file again");
  }
  return OkStatus();
}

}  // namespace

std::string UnitName(int64_t unit_ns) {
  if (unit_ns == kDay) return "d";
  if (unit_ns == kSecond) return "s";
  if (unit_ns == kMillisecond) return "ms";
  return unit_ns == kMicrosecond ? "us" : "ns";
}

void FindTimes(const TextStyle& style, ColumnGuess& column) {
  const FieldProfile& field = *column.field;
  // The version 1.2.10 is no day in February.
  if (NamesLabel(SnakeCase(column.path)) &&
      ScoreAsTime(SnakeCase(column.path)) <= 0 &&
      std::ranges::none_of(field.values, [](const Cell& cell) {
        return cell.unit_ns != 0 ||
               cell.value.bytes.find(':') != std::string_view::npos;
      }))
    return;
  const TextStyle own_style = GuessSpelling(style, column);
  const size_t tolerated = ToleratedMisses(field.present);
  size_t misses = 0;
  Status ambiguity;
  for (size_t i = 0; i < field.values.size() && misses <= tolerated; ++i) {
    const StatusOr<int64_t> time = TimeOf(field.values[i], own_style);
    column.times.push_back(time.ok() ? std::optional(*time) : std::nullopt);
    if (absl::IsFailedPrecondition(time.status())) {
      ambiguity.Update(time.status());
    } else if (!time.ok() && !IsBlank(field.values[i])) {
      misses += field.counts[i];
    }
  }
  if (misses > tolerated || std::ranges::all_of(field.values, IsBlank))
    return column.times.clear();
  column.ambiguity = ambiguity;
  // Numbers need a name that says so, because an amount may be as large.
  const bool is_time = column.type == Type::kString
                           ? column.time_spelling.empty()
                           : !column.time_spelling.empty() &&
                                 ScoreAsTime(SnakeCase(column.path)) > 0;
  if (misses == 0 && ambiguity.ok() && is_time) column.type = Type::kTimestamp;
}

StatusOr<const ColumnGuess*> ChooseRowTime(
    const std::vector<ColumnGuess>& columns, size_t rows) {
  const auto score = [&](const ColumnGuess& column) {
    size_t timed = 0;
    for (size_t i = 0; i < column.times.size(); ++i) {
      if (column.times[i] || !column.ambiguity.ok())
        timed += column.field->counts[i];
    }
    const int by_name = ScoreAsTime(column.name);
    const bool suits = timed > 0 && timed + ToleratedMisses(rows) >= rows &&
                       by_name >= IsNumeric(column.type);
    return std::tuple(suits, timed, by_name);
  };
  const auto best = std::ranges::max_element(columns, {}, score);
  if (best == columns.end() || !std::get<0>(score(*best))) {
    WEIR_RETURN_IF_ERROR(CheckNoSerialDates(columns));
    return nullptr;
  }
  WEIR_RETURN_IF_ERROR(Annotate(best->ambiguity, Quote(best->field->path)));
  return &*best;
}

const ColumnGuess* FindTimeOfDay(const std::vector<ColumnGuess>& columns,
                                 const ColumnGuess& dates) {
  const auto is_date = [](const Cell& cell) {
    return !cell.value.bytes.empty() && cell.value.bytes.size() <= 20 &&
           cell.value.bytes.find(':') == std::string_view::npos &&
           (cell.value.bytes.size() == 8 ||
            !ParseDecimalFloat(cell.value.bytes));
  };
  const auto clock = std::ranges::find_if(columns, IsTimeOfDay);
  return clock != columns.end() &&
                 clock->field->present >= dates.field->present &&
                 std::ranges::all_of(dates.field->values, is_date)
             ? &*clock
             : nullptr;
}

}  // namespace weir
