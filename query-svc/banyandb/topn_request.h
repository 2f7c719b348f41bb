#ifndef WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_
#define WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_

#include "query-svc/banyandb/measure_api.h"
#include "query-svc/exec/shard_set.h"
#include "query-svc/plan/rank_plan.h"
#include "weir/v1/api.pb.h"

namespace weir {

// These run a TopN query, and write its answer as BanyanDB's response or as a
// table. MeasureService.TopN, SHOW TOP and `weir top` all call them.
Status Respond(ShardSet& shards, const RankQuery& query,
               measure::TopNResponse& response);
Status Respond(ShardSet& shards, const RankQuery& query, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_
