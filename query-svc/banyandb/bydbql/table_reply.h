#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_

#include <cstdint>
#include <optional>

#include "compute/context/query_context.h"
#include "query-svc/banyandb/bydbql/select_binder.h"
#include "query-svc/plan/page_token.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Fills `table` with all groups, or with the rows of one page: the first, or
// the one at `start`. Returns where the next page starts, if there is one, but
// leaves its `now` and `pinned_view` to the caller.
StatusOr<std::optional<PageToken>> FillTable(
    const View& view, BoundSelect bound, const std::optional<PageToken>& start,
    QueryContext& context, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_
