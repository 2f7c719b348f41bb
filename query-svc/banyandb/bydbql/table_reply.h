#ifndef WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_
#define WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_

#include <cstdint>
#include <optional>

#include "compute/context/query_context.h"
#include "query-svc/banyandb/bydbql/page_token.h"
#include "query-svc/banyandb/bydbql/select_binder.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Runs a SELECT and fills `table` with all its groups, or with one page of its
// rows: the first page, or the one at `start`. Returns the token of the next
// page, if there is one. The caller must set that token's `now` and
// `pinned_view`.
StatusOr<std::optional<PageToken>> FillTable(
    ShardSet& shards, BoundSelect bound, const std::optional<PageToken>& start,
    v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_BYDBQL_TABLE_REPLY_H_
