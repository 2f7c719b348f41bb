#include "query-svc/banyandb/bydbql/show_top.h"

#include <string>
#include <vector>

#include "common/base/text.h"
#include "compute/sql/source_binder.h"
#include "compute/sql/where_binder.h"
#include "query-svc/banyandb/topn_request.h"

namespace weir {
namespace {

Status AddCondition(const Statement& statement,
                    const Statement::Condition& condition, RankQuery& query) {
  const Statement::Condition* first = &condition;
  while (!first->children.empty()) first = first->children.data();
  const Statement::Name& name = first->item.name;
  if (Lowercase(name.text) == "time" &&
      !CheckPerTag(*query.rules[0], name.text).ok()) {
    WEIR_ASSIGN_OR_RETURN(const TimeRange times,
                          BindTimeCondition(statement, condition));
    query.times = query.times.Intersect(times);
    return OkStatus();
  }
  const StatusOr<Filter> filter =
      condition.op == Filter::Op::kIn && !condition.item.function
          ? PerCondition(query, name.text, condition.values)
          : InvalidArgument(
                "SHOW TOP takes only =, IN and IS NULL, joined by AND");
  if (filter.ok()) query.where.push_back(*filter);
  return statement.Locate(name, filter.status());
}

StatusOr<RankQuery> Bind(const Statement& statement, const Catalog& catalog) {
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> groups,
                        NamedGroups(statement, catalog));
  if (statement.kind == Kind::kTrace || statement.kind == Kind::kProperty)
    return statement.Locate(
        statement.source,
        InvalidArgument(
            "SHOW TOP reads FROM MEASURE, with the name of a rule"));
  if (groups.empty()) groups.emplace_back();
  StatusOr<RankQuery> query = PlanTopN(catalog, groups, statement.source.text,
                                       statement.times, statement.aggregate_by);
  WEIR_RETURN_IF_ERROR(statement.Locate(statement.source, query.status()));
  query->n = statement.top_count;
  query->direction = !statement.top || statement.top->descending == true
                         ? Direction::kTop
                         : Direction::kBottom;
  for (const Statement::Condition& condition : statement.where.Conjuncts())
    WEIR_RETURN_IF_ERROR(AddCondition(statement, condition, *query));
  return query;
}

}  // namespace

Status ShowTop(const Statement& statement, ShardSet& shards,
               measure::TopNResponse& response) {
  WEIR_ASSIGN_OR_RETURN(const RankQuery query,
                        Bind(statement, shards.catalog()));
  return Respond(shards, query, response);
}

Status ShowTop(const Statement& statement, ShardSet& shards, v1::Table& table) {
  WEIR_ASSIGN_OR_RETURN(const RankQuery query,
                        Bind(statement, shards.catalog()));
  return Respond(shards, query, table);
}

}  // namespace weir
