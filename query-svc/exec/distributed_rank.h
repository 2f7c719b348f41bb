#ifndef WEIR_QUERY_SVC_EXEC_DISTRIBUTED_RANK_H_
#define WEIR_QUERY_SVC_EXEC_DISTRIBUTED_RANK_H_

#include <functional>
#include <vector>
#include "compute/context/query_context.h"
#include "query-svc/plan/rank_plan.h"

namespace weir {

// Runs a query on every shard, and returns each shard's own result, including
// its unranked keys.
using ShardRanker =
    std::function<StatusOr<std::vector<RankResult>>(const RankQuery&)>;

// Answers a TopN query exactly over the shards of a cluster. Each shard gives
// its best keys with their partial aggregates, and a bound on its other keys.
// If those do not prove the answer, as when a key is second on every shard and
// first in total, further rounds ask for more keys.
StatusOr<RankResult> RankAcrossShards(const Catalog& catalog,
                                      const RankQuery& query,
                                      const ShardRanker& rank_shards,
                                      QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_DISTRIBUTED_RANK_H_
