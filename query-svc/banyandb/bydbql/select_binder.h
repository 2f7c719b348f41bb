#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_SELECT_BINDER_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_SELECT_BINDER_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "compute/expressions/select.h"
#include "compute/sql/statement.h"
#include "query-svc/banyandb/select_request.h"
#include "storage/scan/view.h"

namespace weir {

// The plan of a SELECT statement, and the form of its reply.
struct BoundSelect {
  Select select;
  // Whether the plan must be run by FindTraces() instead of RunSelect().
  bool whole_traces = false;
  // The plan's limit, if the statement has no LIMIT and a default applies.
  std::optional<uint64_t> default_limit;
  // Set if the reply is one of BanyanDB's messages.
  std::optional<Layout> layout;
  // Otherwise the reply is a table, and this has the heading and the term index
  // of each column.
  std::vector<std::pair<std::string, size_t>> columns;
  // Warnings for the user, where the answer may differ from what a reader of
  // SQL expects.
  std::vector<std::string> notices;
};

// Resolves a SELECT against the view's catalog. The reply is a table if
// `as_table`, or if BanyanDB's messages cannot hold its result.
StatusOr<BoundSelect> BindSelect(const Statement& statement, const View& view,
                                 bool as_table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_SELECT_BINDER_H_
