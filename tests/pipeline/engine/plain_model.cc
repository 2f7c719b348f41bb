#include "tests/pipeline/engine/plain_model.h"

#include <algorithm>
#include <charconv>
#include <functional>
#include <numeric>

namespace weir::model_test {
namespace {

using Key = std::vector<std::optional<std::string>>;

std::string Digits(double number) {
  char digits[32];
  return {digits, std::to_chars(digits, std::end(digits), number).ptr};
}

std::vector<std::string> EntityOf(Table table) {
  if (table == Table::kTrace) return {};
  return table == Table::kLines ? std::vector<std::string>{"a", "b"}
                                : std::vector<std::string>{"a"};
}

Key KeyOf(const Row& row, const std::vector<std::string>& tags) {
  Key key;
  for (const std::string& tag : tags)
    key.push_back(row.tags.contains(tag) ? std::optional(row.tags.at(tag))
                                         : std::nullopt);
  return key;
}

// Requires: for `last`, the latest value comes last.
double Reduce(const std::string& reduce, const std::vector<double>& values) {
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  const auto count = static_cast<double>(values.size());
  if (reduce == "sum") return sum;
  if (reduce == "count") return count;
  if (reduce == "mean") return sum / count;
  if (reduce == "min") return std::ranges::min(values);
  return reduce == "max" ? std::ranges::max(values) : values.back();
}

bool Counts(const Rule& rule, const Question& question, const Row& row) {
  const auto has_tag = [&](const auto& tag) {
    return KeyOf(row, {tag.first})[0] == tag.second;
  };
  if (row.time < question.first || row.time > question.last ||
      !std::ranges::all_of(question.where, has_tag))
    return false;
  if (rule.y_above &&
      !(row.numbers.contains("y") && row.numbers.at("y") > *rule.y_above))
    return false;
  if (rule.not_a && KeyOf(row, {"a"})[0] == rule.not_a) return false;
  return rule.field.empty() || row.numbers.contains(rule.field);
}

// Of the last row that counts in each partition, the one of highest version.
const Row* WinnerOf(const std::map<int32_t, std::vector<Row>>& partitions,
                    const std::function<bool(const Row&)>& counts) {
  const Row* winner = nullptr;
  for (const auto& [partition, rows] : partitions) {
    const auto last = std::find_if(rows.rbegin(), rows.rend(), counts);
    if (last != rows.rend() &&
        (winner == nullptr || last->precedence > winner->precedence))
      winner = &*last;
  }
  return winner;
}

std::vector<Row> LatestRevisions(std::vector<Row> written) {
  for (Row& row : written) std::get<0>(row.precedence) = 0;
  std::ranges::sort(written, {}, &Row::precedence);
  std::map<std::string, std::map<int32_t, Row>> by_partition;
  for (const Row& row : written)
    by_partition[row.tags.at("id")][std::get<1>(row.precedence)] = row;
  std::vector<Row> latest;
  for (const auto& [id, partitions] : by_partition) {
    Row& winner = latest.emplace_back(partitions.begin()->second);
    for (const auto& [partition, row] : partitions) {
      if (row.time >= winner.time) winner = row;
    }
  }
  return latest;
}

}  // namespace

std::vector<Row> Visible(Table table, std::vector<Row> written) {
  if (table == Table::kProperty) return LatestRevisions(std::move(written));
  if (table == Table::kStream || table == Table::kTrace) {
    // Their rows have no version.
    for (Row& row : written) std::get<0>(row.precedence) = 0;
    return written;
  }
  std::ranges::sort(written, {}, [](const Row& row) {
    return std::pair(std::get<2>(row.precedence), std::get<3>(row.precedence));
  });
  // By series and time, and then by partition.
  std::map<std::pair<Key, int64_t>, std::map<int32_t, std::vector<Row>>> points;
  for (const Row& row : written)
    points[{KeyOf(row, EntityOf(table)), row.time}][std::get<1>(row.precedence)]
        .push_back(row);
  std::vector<Row> visible;
  for (const auto& [point, partitions] : points) {
    Row winner = *WinnerOf(partitions, [](const Row&) { return true; });
    for (const std::string field : {"x", "y"}) {
      if (table != Table::kLines) break;
      const Row* const source = WinnerOf(partitions, [&](const Row& row) {
        return row.numbers.contains(field);
      });
      if (source != nullptr) winner.numbers[field] = source->numbers.at(field);
    }
    visible.push_back(std::move(winner));
  }
  return visible;
}

std::vector<std::string> ShowRows(const std::vector<Row>& rows) {
  std::vector<std::string> lines;
  for (const Row& row : rows) {
    std::string& line = lines.emplace_back(std::to_string(row.time));
    for (const auto& [name, value] : row.tags) line += " " + name + "=" + value;
    for (const auto& [name, value] : row.numbers)
      line += " " + name + "=" + Digits(value);
  }
  std::ranges::sort(lines);
  return lines;
}

std::vector<std::string> Rank(const Rule& rule, const Question& question,
                              std::vector<Row> rows) {
  const std::vector<std::string> by =
      rule.by.empty() ? EntityOf(rule.table) : rule.by;
  std::ranges::sort(rows, {}, [](const Row& row) {
    return std::tie(row.time, row.precedence);
  });
  // By list, key, and what the key's rows are first reduced by.
  std::map<
      int64_t,
      std::map<Key, std::map<std::pair<int64_t, Key>, std::vector<double>>>>
      values;
  for (const Row& row : rows) {
    if (!Counts(rule, question, row)) continue;
    const int64_t window =
        row.time - (row.time % rule.window + rule.window) % rule.window;
    const auto bucket = question.of_scores.empty()
                            ? std::pair<int64_t, Key>()
                            : std::pair(window, KeyOf(row, rule.per));
    values[question.by_window ? window : 0][KeyOf(row, by)][bucket].push_back(
        rule.field.empty() ? 1 : row.numbers.at(rule.field));
  }

  std::vector<std::string> lines;
  for (const auto& [window, keys] : values) {
    std::vector<std::pair<double, Key>> ranking;
    for (const auto& [key, buckets] : keys) {
      std::vector<double> scores;
      for (const auto& [bucket, numbers] : buckets)
        scores.push_back(Reduce(rule.reduce, numbers));
      ranking.emplace_back(question.of_scores.empty()
                               ? scores[0]
                               : Reduce(question.of_scores, scores),
                           key);
    }
    std::ranges::stable_sort(ranking, {}, [&](const auto& entry) {
      return question.ascending ? entry.first : -entry.first;
    });
    ranking.resize(std::min(ranking.size(), question.n));
    for (const auto& [score, key] : ranking) {
      std::string& line = lines.emplace_back(
          question.by_window ? std::to_string(window) + " " : "");
      for (size_t i = 0; i < by.size(); ++i)
        line += key[i] ? by[i] + "=" + *key[i] + " " : "";
      line += "-> " + Digits(score);
    }
  }
  return lines;
}

}  // namespace weir::model_test
