#ifndef WEIR_QUERY_SVC_EXEC_SPREAD_RANK_H_
#define WEIR_QUERY_SVC_EXEC_SPREAD_RANK_H_

#include "query-svc/exec/rank_query.h"

namespace weir {

// RunRankQuery() in a cluster. Each shard gives its best keys with their
// partials, and a bound on its others. Where those do not prove the answer, as
// for a key that is second everywhere and first in total, it asks for more of
// them. Requires: the view has shards.
StatusOr<RankResult> RankOverShards(const View& view, const RankQuery& query,
                                    QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_SPREAD_RANK_H_
