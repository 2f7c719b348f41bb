#ifndef WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_
#define WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_

#include <optional>
#include <string>
#include <vector>

#include "query-svc/banyandb/measure_api.h"
#include "query-svc/exec/rank_query.h"
#include "weir/v1/api.pb.h"

namespace weir {

// What MeasureService.TopN, SHOW TOP and `weir top` have in common.

// Ranks the windows that start within `starts`: each for itself, or all
// together by the `aggregate` of their scores. An empty group stands for the
// only one that has the rule.
StatusOr<RankQuery> PlanTopN(const Catalog& catalog,
                             const std::vector<std::string>& groups,
                             const std::string& name, TimeRange starts,
                             std::optional<Reducer> aggregate);

// Picks the rankings whose `per` tag has one of the values. As in BanyanDB,
// null and empty text are the same here.
StatusOr<Filter> PerCondition(const RankQuery& query, const std::string& tag,
                              const std::vector<Value>& values);

// Each runs the query, and fills the reply.
Status Respond(const View& view, const RankQuery& query, QueryContext& context,
               measure::TopNResponse& response);
Status Respond(const View& view, const RankQuery& query, QueryContext& context,
               v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_TOPN_REQUEST_H_
