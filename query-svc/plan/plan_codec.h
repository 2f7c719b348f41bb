#ifndef WEIR_QUERY_SVC_PLAN_PLAN_CODEC_H_
#define WEIR_QUERY_SVC_PLAN_PLAN_CODEC_H_

#include <optional>
#include <string>
#include <string_view>
#include "compute/expressions/select.h"
#include "query-svc/plan/rank_plan.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {

// The forms in which plans travel to the shards of a cluster, and in which
// rankings come back.

// Encodes the part of a plan that a shard runs. The asking node applies HAVING,
// the order of groups and the offset, so the encoded limit includes the offset.
void ToProto(const Select& select, v1::SelectPlan& plan);
void ToProto(const RankQuery& query, v1::RankPlan& plan);

// These decode and validate a plan on a shard. They return NotFound if
// `catalog` lacks a resource or a rule that the plan names. A RankQuery points
// into `catalog`, and asks for the unranked keys too.
StatusOr<Select> ToSelect(const v1::SelectPlan& plan, const Catalog& catalog);
StatusOr<RankQuery> ToRankQuery(const v1::RankPlan& plan,
                                const Catalog& catalog);

// `reducer` is the RankQuery::reducer() of the query that gave the result.
std::string EncodeRankResult(const RankResult& result, Reducer reducer);
// Returns nothing if `bytes` is malformed.
std::optional<RankResult> DecodeRankResult(std::string_view bytes,
                                           Reducer reducer);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_PLAN_CODEC_H_
