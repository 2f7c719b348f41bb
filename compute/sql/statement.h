#ifndef WEIR_COMPUTE_SQL_STATEMENT_H_
#define WEIR_COMPUTE_SQL_STATEMENT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/time.h"
#include "compute/sql/lexer.h"
#include "storage/catalog/resource.h"
#include "storage/catalog/rule.h"
#include "storage/model/filter.h"

namespace weir {

// A BydbQL statement as it was written, with its parameters filled in. No name
// has been looked up yet.
struct Statement {
  struct Name {
    std::string text;
    size_t at = 0;
    bool quoted = false;
    // From ::tag or ::field.
    std::optional<Meaning> meaning;
  };

  // A column, an aggregate of one, COUNT(*) or TIME(width).
  struct Item {
    Name name;
    std::optional<Reducer> function;
    bool counts_rows = false;
    bool distinct = false;
    bool as_float = false;
    int64_t window_ns = 0;
    std::string alias;
  };

  struct Order {
    Item item;
    // Not set if the statement gives no direction.
    std::optional<bool> descending;
  };

  // As a Filter. A number keeps its text, and text is not parsed yet.
  struct Condition {
    Filter::Op op = Filter::Op::kAnd;
    Item item;
    std::vector<Value> values;
    std::vector<Condition> children;
    std::string analyzer;
    // IS NULL or IS NOT NULL.
    bool tests_null = false;

    // What must all hold.
    std::span<const Condition> Conjuncts() const {
      return op == Filter::Op::kAnd ? std::span(children) : std::span(this, 1);
    }
  };

  Status Locate(const Name& name, const Status& status) const {
    return weir::Locate(query, name.at, status);
  }

  std::string_view query;
  // What relative times count from.
  int64_t now = 0;

  // SHOW TOP has a count, and perhaps a direction in `top`.
  enum class Verb { kSelect, kShowTop, kShowTables, kDescribe };
  Verb verb = Verb::kSelect;
  std::optional<Reducer> aggregate_by;

  bool distinct = false;
  std::optional<Order> top;
  uint64_t top_count = 0;
  // Empty for all columns.
  std::vector<Item> items;
  // It has () in their place.
  bool no_columns = false;

  std::optional<Kind> kind;
  Name source;
  std::vector<Name> groups;
  TimeRange times = TimeRange::All();
  Condition where;
  std::vector<Item> group_by;
  Condition having;
  std::vector<Order> order_by;
  bool traced = false;
  // 0 for the default.
  uint64_t limit = 0;
  uint64_t offset = 0;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_STATEMENT_H_
