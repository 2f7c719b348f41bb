#ifndef WEIR_QUERY_SVC_EXEC_SHARD_PLAN_H_
#define WEIR_QUERY_SVC_EXEC_SHARD_PLAN_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "query-svc/exec/rank_query.h"
#include "query-svc/exec/run_select.h"

namespace weir {

namespace v1 {
class RankPlan;
class SelectPlan;
class ShardQuery;
class ShardResult;
}  // namespace v1

// How plans travel to the shards of a cluster, and their results back.

// Has one replica of every shard answer, or of `shard` alone, and adds a step
// to the trace. The results are by shard. Requires: the view has shards.
StatusOr<std::map<uint32_t, v1::ShardResult>> AskShards(
    const View& view, const v1::ShardQuery& query, QueryContext& context,
    std::optional<uint32_t> shard = std::nullopt);

// What RunSelectOnShard() gives on each.
StatusOr<std::vector<std::string>> AskForSelect(const View& view,
                                                const Select& select,
                                                QueryContext& context);
// Releases the views that AskForSelect() has pinned. One that it misses
// expires.
void UnpinShardViews(const View& view, const ShardViews& shard_views);
// What RunRankQuery() gives on each, with the unranked keys.
StatusOr<std::vector<RankResult>> AskForRanks(const View& view,
                                              const RankQuery& query,
                                              QueryContext& context);

// The shard's ends of those two.
StatusOr<std::string> AnswerSelect(const View& view, const v1::SelectPlan& plan,
                                   QueryContext& context);
StatusOr<std::string> AnswerRanks(const View& view, const v1::RankPlan& plan,
                                  QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_SHARD_PLAN_H_
