#include <optional>

#include "common/base/text.h"
#include "query-svc/banyandb/measure_api.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/banyandb/topn_request.h"

namespace weir {

Status Answer(ShardSet& shards, const measure::TopNRequest& request,
              measure::TopNResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const TimeRange starts,
                        FromTimeRange(request.time_range()));
  std::optional<Reducer> aggregate;
  if (request.agg() != model::AGGREGATION_FUNCTION_UNSPECIFIED) {
    WEIR_ASSIGN_OR_RETURN(aggregate, ReducerOf(request.agg()));
  }
  for (const std::string& group : request.groups())
    WEIR_RETURN_IF_ERROR(shards.catalog().GetGroup(group).status());
  WEIR_ASSIGN_OR_RETURN(
      RankQuery query,
      PlanTopN(shards.catalog(),
               {request.groups().begin(), request.groups().end()},
               request.name(), starts, aggregate));
  query.n = request.top_n();
  query.direction = request.field_value_sort() == model::SORT_ASC
                        ? Direction::kBottom
                        : Direction::kTop;
  for (const model::Condition& condition : request.conditions()) {
    if (condition.op() != model::Condition::BINARY_OP_EQ ||
        condition.value().has_str_array() || condition.value().has_int_array())
      return InvalidArgument("the condition on ", Quote(condition.name()),
                             " must be EQ with one value");
    WEIR_ASSIGN_OR_RETURN(
        query.where.emplace_back(),
        PerCondition(query, condition.name(), FromTagValue(condition.value())));
  }
  WEIR_RETURN_IF_ERROR(Respond(shards, query, response));
  if (request.trace()) ToTrace(shards.context(), *response.mutable_trace());
  return OkStatus();
}

}  // namespace weir
