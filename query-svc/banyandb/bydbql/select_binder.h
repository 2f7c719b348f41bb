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

// A SELECT as a plan, and the form of its reply.
struct BoundSelect {
  Select select;
  // The plan is for FindTraces().
  bool whole_traces = false;
  // Set if the plan has a limit that the statement does not.
  std::optional<uint64_t> default_limit;
  // Set if the reply is one of BanyanDB's messages.
  std::optional<Layout> layout;
  // Otherwise it is a table, and these are its headings with their terms.
  std::vector<std::pair<std::string, size_t>> columns;
  // Where the answer may differ from what a reader of SQL expects.
  std::vector<std::string> notices;
};

// Looks up the names of a SELECT. Its reply is a table if `as_table`, or if
// BanyanDB's messages cannot hold it.
StatusOr<BoundSelect> BindSelect(const Statement& statement, const View& view,
                                 bool as_table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_SELECT_BINDER_H_
