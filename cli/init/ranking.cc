#include "cli/init/ranking.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "cli/init/naming.h"
#include "common/base/text.h"

namespace weir {
namespace {

using Columns = std::vector<const ColumnGuess*>;

constexpr size_t kMaxKeyBytes = 100;
// In fewer rows, a value need not come twice to name a thing.
constexpr size_t kFewRows = 20;
// Fewer steps show nothing of how a number moves.
constexpr size_t kMinSteps = 5;

std::optional<double> NumberAt(const ColumnGuess& column, size_t row) {
  const uint32_t value = column.field->At(row);
  return value == 0 ? std::nullopt : column.numbers[value - 1];
}

bool IsKey(const ColumnGuess& column, size_t rows) {
  const std::string name = SnakeCase(column.name);
  if (column.field == nullptr || !column.ambiguity.ok() || NamesTime(name) ||
      (column.type != Type::kString &&
       (column.type != Type::kInt || !NamesCategory(name))))
    return false;
  const FieldProfile& field = *column.field;
  const bool repeats =
      field.present < kFewRows
          ? field.values.size() < field.present || ScoreAsQuantity(name) >= 0
          : 10 * field.values.size() <= 9 * field.present;
  return !field.values.empty() && repeats && 2 * field.present > rows &&
         std::ranges::all_of(field.values, [](const Cell& cell) {
           return cell.value.bytes.size() <= kMaxKeyBytes;
         });
}

// Several values, of which none has nearly all rows, make a ranking worth
// seeing. The name and the count break ties.
double ScoreOfKey(const ColumnGuess& column) {
  const FieldProfile& field = *column.field;
  const size_t values = field.values.size();
  if (values == 1) return ScoreAsRankedKey(SnakeCase(column.name)) - 40;
  if (IsFlag(column)) return -20;
  const auto is_list = [](const Cell& cell) {
    return cell.value.bytes.find_first_of(",{[") == 0;
  };
  double score = ScoreAsRankedKey(SnakeCase(column.name));
  score += std::min(std::log2(static_cast<double>(values)), 4.0);
  if (column.type == Type::kString) score += 1;
  if (3 * values <= field.present) score += 1;
  if (10 * std::ranges::max(field.counts) > 9 * field.present) score -= 3;
  if (std::ranges::all_of(field.values, is_list)) score -= 4;
  return score + 0.5 - 1.0 / static_cast<double>(values);
}

// The rows of each combination of the keys' values, in the order of time.
using Series = std::vector<std::vector<size_t>>;

Series SplitIntoSeries(const SampledRows& rows, const Columns& keys) {
  std::vector<size_t> order(rows.count);
  std::iota(order.begin(), order.end(), 0);
  if (!rows.times.empty())
    std::ranges::stable_sort(order, {},
                             [&](size_t row) { return rows.times[row]; });
  absl::flat_hash_map<std::vector<uint32_t>, size_t> places;
  Series series;
  for (const size_t row : order) {
    std::vector<uint32_t> values;
    for (const ColumnGuess* key : keys) values.push_back(key->field->At(row));
    const auto [place, added] = places.try_emplace(values, series.size());
    if (added) series.emplace_back();
    series[place->second].push_back(row);
  }
  return series;
}

// How a number moves from each row of a series to the next.
struct Steps {
  // It falls only when its process restarts.
  bool is_counter() const {
    return all >= kMinSteps && 3 * up >= all && 20 * down <= all;
  }
  bool is_row_number() const { return all >= kMinSteps && by_one == all; }

  size_t all = 0;
  size_t up = 0;
  size_t down = 0;
  size_t by_one = 0;
};

Steps CountSteps(const ColumnGuess& column, const Series& series) {
  Steps steps;
  for (const std::vector<size_t>& rows : series) {
    std::optional<double> last;
    for (const size_t row : rows) {
      const std::optional<double> number = NumberAt(column, row);
      if (number && last) {
        ++steps.all;
        steps.up += *number > *last;
        steps.down += *number < *last;
        steps.by_one += *number == *last + 1;
      }
      if (number) last = number;
    }
  }
  return steps;
}

// What the sample shows of a column of numbers.
struct Quantity {
  const ColumnGuess* column;
  // By its name.
  int suitability = 0;
  bool is_counter = false;
  bool changes = false;
};

class RankingChooser {
 public:
  explicit RankingChooser(const SampledRows& rows)
      : rows_(rows), keys_(FindKeys(rows)) {
    // What tells the series of a stream apart is unknown, so each is tried.
    splits_.push_back(SplitIntoSeries(rows, keys_));
    if (rows.kind != Kind::kMeasure && !keys_.empty()) {
      splits_.push_back(SplitIntoSeries(rows, {keys_[0]}));
      splits_.push_back(SplitIntoSeries(rows, {}));
    }
    for (const ColumnGuess& column : rows.columns) AddQuantity(column);
  }

  std::optional<Ranking> Choose() const {
    std::optional<Ranking> best = RankRows();
    for (const ColumnGuess* by : keys_) {
      const std::optional<Ranking> ranking = RankKey(*by);
      if (ranking && (!best || ranking->score > best->score)) best = ranking;
    }
    return best;
  }

 private:
  void AddQuantity(const ColumnGuess& column) {
    const auto is_not_zero = [](const std::optional<double>& number) {
      return number.value_or(0) != 0;
    };
    if (!IsQuantity(column) || std::ranges::count(keys_, &column) > 0 ||
        std::ranges::none_of(column.numbers, is_not_zero))
      return;
    // A metric has its name, and its one number is called value.
    const bool is_metric =
        rows_.kind == Kind::kMeasure && column.name == "value";
    const std::string name = SnakeCase(is_metric ? rows_.name : column.name);
    Quantity quantity = {&column, ScoreAsQuantity(name)};
    for (const Series& series : splits_) {
      const Steps steps = CountSteps(column, series);
      quantity.changes |= steps.up + steps.down > 0;
      if (NamesAmount(name) || rows_.kind == Kind::kProperty) continue;
      if (series.size() == 1 && steps.is_row_number() &&
          quantity.suitability <= 0)
        return;
      quantity.is_counter |= steps.is_counter();
    }
    if (rows_.kind == Kind::kMeasure &&
        CountSteps(column, splits_[0]).down == 0)
      quantity.is_counter |= NamesCounter(name);
    quantities_.push_back(quantity);
  }

  // Of the rows that have both the key and the number.
  struct Coverage {
    size_t rows = 0;
    size_t series = 0;
    size_t keys = 0;
    size_t numbers = 0;
  };

  Coverage CoverageOf(const ColumnGuess* by, const ColumnGuess& field) const {
    Coverage coverage;
    absl::flat_hash_set<uint32_t> keys;
    absl::flat_hash_set<uint32_t> numbers;
    for (const std::vector<size_t>& series : splits_[0]) {
      const size_t before = coverage.rows;
      for (const size_t row : series) {
        const uint32_t key = by == nullptr ? 1 : by->field->At(row);
        if (key == 0 || !NumberAt(field, row)) continue;
        ++coverage.rows;
        keys.insert(key);
        numbers.insert(field.field->At(row));
      }
      coverage.series += coverage.rows > before;
    }
    coverage.keys = keys.size();
    coverage.numbers = numbers.size();
    return coverage;
  }

  size_t CountCounters() const {
    return std::ranges::count(quantities_, true, &Quantity::is_counter);
  }

  // Nothing if the number is too rare to rank the key by.
  std::optional<double> ScoreOf(const ColumnGuess& by, const Quantity& quantity,
                                bool are_readings) const {
    const Coverage coverage = CoverageOf(&by, *quantity.column);
    // Each field of a measure may have series of its own.
    const size_t wanted = rows_.kind == Kind::kMeasure
                              ? quantity.column->field->present
                              : rows_.count;
    if (2 * coverage.rows <= wanted ||
        coverage.keys < std::min<size_t>(2, by.field->values.size()))
      return std::nullopt;
    double score = quantity.suitability;
    if (!are_readings) return score;
    score += 2 * quantity.changes - quantity.is_counter;
    if (coverage.numbers < coverage.keys) score -= 4;
    // A key that covers several series would mix their readings.
    if (coverage.series > coverage.keys) score -= 3;
    return score;
  }

  std::string ReducerOf(const Quantity& quantity) const {
    if (!rows_.reducer.empty()) return rows_.reducer;
    if (quantity.is_counter) return "max";
    const std::string name = SnakeCase(quantity.column->name);
    const bool is_gauge = rows_.kind == Kind::kMeasure || NamesAverage(name) ||
                          (CountCounters() > 0 && !NamesAmount(name));
    return is_gauge ? "mean" : "sum";
  }

  std::optional<Ranking> RankKey(const ColumnGuess& by) const {
    // Rows that report a state are not events, and their count says nothing.
    const bool are_readings =
        rows_.kind == Kind::kMeasure || CountCounters() > 1;
    // Events are counted, unless a number is plainly meant to be added up.
    const Quantity* best = nullptr;
    double best_score = are_readings ? -100 : 1.5;
    for (const Quantity& quantity : quantities_) {
      const std::optional<double> score = ScoreOf(by, quantity, are_readings);
      if (!score || *score <= best_score) continue;
      best = &quantity;
      best_score = *score;
    }
    if (best == nullptr && are_readings) return std::nullopt;
    // A short sample of plain events may just not show the key's other values.
    const bool may_vary =
        rows_.count <= 2 || (rows_.count < kFewRows && quantities_.empty());
    if (by.field->values.size() == 1 && !may_vary) return std::nullopt;
    Ranking ranking = {.by = &by, .score = ScoreOfKey(by) + best_score};
    if (best != nullptr) {
      ranking.field = best->column;
      ranking.reducer = ReducerOf(*best);
    } else if (by.field->values.size() == by.field->present &&
               rows_.count > 2) {
      // Each value would have the count 1.
      ranking.score -= 50;
    }
    return ranking;
  }

  // The highest rows of a counter would just be its newest.
  std::optional<Ranking> RankRows() const {
    const Quantity* best = nullptr;
    for (const Quantity& quantity : quantities_) {
      if (quantity.is_counter || quantity.column->numbers.size() < 2 ||
          2 * CoverageOf(nullptr, *quantity.column).rows <= rows_.count)
        continue;
      if (best == nullptr || quantity.suitability > best->suitability)
        best = &quantity;
    }
    if (best == nullptr) return std::nullopt;
    return Ranking{.field = best->column, .score = best->suitability - 15.0};
  }

  const SampledRows& rows_;
  const Columns keys_;
  // The first is by all keys.
  std::vector<Series> splits_;
  std::vector<Quantity> quantities_;
};

// In quotes, unless it is a word that BydbQL cannot take for a keyword.
std::string QueryName(const std::string& name) {
  constexpr std::string_view kKeywords[] = {
      "distinct", "false", "from",  "group",    "in",     "measure",
      "not",      "null",  "order", "property", "stream", "time",
      "top",      "trace", "true",  "where"};
  const bool is_word =
      !IsDigit(name[0]) && std::ranges::all_of(name, [](char c) {
        return absl::ascii_isalnum(c) || c == '_';
      });
  return is_word && std::ranges::count(kKeywords, Lowercase(name)) == 0
             ? name
             : JsonString(name);
}

std::string QueryFor(const SampledRows& rows, const Ranking& ranking) {
  const std::string from = QueryName(rows.name);
  const std::string field =
      ranking.field == nullptr ? "*" : QueryName(ranking.field->name);
  if (ranking.by == nullptr)
    return Cat("SELECT * FROM ", from, " WHERE ", field,
               " IS NOT NULL ORDER BY ", field, " DESC LIMIT 10");
  const std::string by = QueryName(ranking.by->name);
  const std::string value =
      Cat(absl::AsciiStrToUpper(ranking.reducer), '(', field, ')');
  return Cat("SELECT ", by, ", ", value, " FROM ", from, " GROUP BY ", by,
             " ORDER BY ", value, " DESC LIMIT 10");
}

}  // namespace

bool IsFlag(const ColumnGuess& column) {
  Arena arena;
  ValueRef value;
  return column.field->values.size() <= 3 &&
         std::ranges::all_of(column.field->values, [&](const Cell& cell) {
           return ValueOfCell(cell, Type::kBool, {}, arena, value).ok();
         });
}

bool IsQuantity(const ColumnGuess& column) {
  const std::string name = SnakeCase(column.name);
  return IsNumeric(column.type) && column.field != nullptr &&
         ScoreAsQuantity(name) >= 0 &&
         (column.times.empty() || ScoreAsTime(name) <= 0);
}

std::vector<const ColumnGuess*> FindKeys(const SampledRows& rows) {
  std::vector<std::pair<double, const ColumnGuess*>> scored;
  for (const ColumnGuess& column : rows.columns) {
    if (rows.kind == Kind::kProperty && column.name == "id") continue;
    if (column.is_entity_tag || IsKey(column, rows.count))
      scored.emplace_back(ScoreOfKey(column), &column);
  }
  std::ranges::stable_sort(scored, std::greater(),
                           [](const auto& entry) { return entry.first; });
  Columns keys;
  for (const auto& [score, column] : scored) keys.push_back(column);
  return keys;
}

std::optional<Ranking> ChooseRanking(const SampledRows& rows) {
  return RankingChooser(rows).Choose();
}

void WriteRanking(const SampledRows& rows, const Ranking& ranking,
                  const std::string& window, Draft& draft) {
  if (ranking.by == nullptr || rows.kind == Kind::kProperty) {
    draft.notes.emplace_back(
        rows.kind == Kind::kProperty
            ? "A TopN rule cannot rank a property, so a query does."
            : "No column names several things that come again, so there is no "
              "TopN rule.");
    draft.query = QueryFor(rows, ranking);
    return;
  }
  DraftSection& rule = draft.rule;
  rule.Set("name", YamlText("top_" + SnakeCase(ranking.by->name)));
  rule.Set(std::string(KindName(rows.kind)), YamlText(rows.name));
  rule.Set("by", YamlList({ranking.by->name}),
           Cat("the sample has ", ranking.by->field->values.size()));
  if (ranking.field != nullptr)
    rule.Set("field", YamlText(ranking.field->name));
  rule.Set("reduce", ranking.reducer,
           ranking.reducer == "max" ? "a running total must not be summed"
                                    : "sum, count, min, max, mean or last");
  rule.Set("window", window,
           "the finest range of time that `weir top` tells apart");
}

}  // namespace weir
