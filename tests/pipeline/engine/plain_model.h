#ifndef WEIR_TESTS_PIPELINE_ENGINE_PLAIN_MODEL_H_
#define WEIR_TESTS_PIPELINE_ENGINE_PLAIN_MODEL_H_

// What weir should hold and answer, computed the slow and obvious way. It
// shares no code with the product.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

namespace weir::model_test {

// Each table is fed by a topic of its name.
enum class Table { kMeasure, kStream, kLines, kTrace, kProperty };

struct Row {
  int64_t time = 0;
  // The tags a and b, the ID of a trace or property, and the numbers x and y.
  // Nulls are left out.
  std::map<std::string, std::string> tags;
  std::map<std::string, double> numbers;
  // The record's timestamp, partition and offset, and the place in the record.
  std::tuple<int64_t, int32_t, int64_t, int64_t> precedence;
  bool deleted = false;
};

struct Rule {
  Table table;
  std::string reduce;
  std::string field;
  std::vector<std::string> by;
  std::vector<std::string> per;
  int64_t window;
  // Rows count if y is above it.
  std::optional<double> y_above;
  std::optional<std::string> not_a;
};

struct Question {
  int64_t first;
  int64_t last;
  size_t n;
  bool ascending;
  bool by_window;
  std::map<std::string, std::string> where;
  // A reducer for the scores of each window and `per` key, or empty.
  std::string of_scores;
};

// The rows that a query sees, out of all that were written.
std::vector<Row> Visible(Table table, std::vector<Row> written);

// In the formats of TestNode.
std::vector<std::string> ShowRows(const std::vector<Row>& rows);
std::vector<std::string> Rank(const Rule& rule, const Question& question,
                              std::vector<Row> rows);

}  // namespace weir::model_test

#endif  // WEIR_TESTS_PIPELINE_ENGINE_PLAIN_MODEL_H_
