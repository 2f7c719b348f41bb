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

// The syntax tree of a BydbQL statement, with its parameters filled in. No name
// has been resolved yet.
struct Statement {
  struct Name {
    std::string text;
    // The name's offset in `query`, in bytes, for error messages.
    size_t at = 0;
    bool quoted = false;
    // Set if ::tag or ::field follows the name.
    std::optional<Meaning> meaning;
  };

  // A column, an aggregate of a column, COUNT(*) or TIME(width).
  struct Item {
    Name name;
    std::optional<Reducer> function;
    // These three are set by COUNT(*), by DISTINCT inside an aggregate, and by
    // ::float.
    bool counts_rows = false;
    bool distinct = false;
    bool as_float = false;
    // The width in TIME(width), or 0 for any other item.
    int64_t window_ns = 0;
    std::string alias;
  };

  struct Order {
    Item item;
    // Not set if the statement gives no direction.
    std::optional<bool> descending;
  };

  // A tree with the shape of a Filter: a logical operator over `children`, or a
  // test of `item` against `values`. Literals have not been converted yet, so a
  // number keeps its text and text has not been parsed.
  struct Condition {
    Filter::Op op = Filter::Op::kAnd;
    Item item;
    std::vector<Value> values;
    std::vector<Condition> children;
    // The analyzer that a MATCH names, if any.
    std::string analyzer;
    // Whether the test is IS NULL or IS NOT NULL.
    bool tests_null = false;

    // Returns the conditions that a top-level AND joins, or else this condition
    // alone.
    std::span<const Condition> Conjuncts() const {
      return op == Filter::Op::kAnd ? std::span(children) : std::span(this, 1);
    }
  };

  // Puts the line and column of `name` before an error's message.
  Status Locate(const Name& name, const Status& status) const {
    return weir::Locate(query, name.at, status);
  }

  // The statement's text, which the caller of the parser owns.
  std::string_view query;
  // The time from which relative times count.
  int64_t now = 0;

  enum class Verb { kSelect, kShowTop, kShowTables, kDescribe };
  Verb verb = Verb::kSelect;
  // The AGGREGATE BY clause of SHOW TOP.
  std::optional<Reducer> aggregate_by;

  bool distinct = false;
  // The column and direction, and the count, of SELECT TOP. SHOW TOP also has a
  // count, and has `top` only if it gives a direction.
  std::optional<Order> top;
  uint64_t top_count = 0;
  // The select list, which is empty for `*`.
  std::vector<Item> items;
  // Whether the select list is `()`.
  bool no_columns = false;

  // The FROM clause: the kind of resource if one is given, its name, and the
  // groups after IN.
  std::optional<Kind> kind;
  Name source;
  std::vector<Name> groups;
  // The TIME clause.
  TimeRange times = TimeRange::All();
  Condition where;
  std::vector<Item> group_by;
  Condition having;
  std::vector<Order> order_by;
  // Whether the statement asks for a trace of its execution.
  bool traced = false;
  // 0 stands for the default limit.
  uint64_t limit = 0;
  uint64_t offset = 0;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_STATEMENT_H_
