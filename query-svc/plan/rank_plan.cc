#include "query-svc/plan/rank_plan.h"

#include <algorithm>
#include <set>
#include <tuple>
#include "common/base/text.h"

namespace weir {

namespace {

// Whether reducing the windows' scores gives what reducing their rows does, so
// that coarser rankings can answer.
bool SameAsRows(Reducer of_scores, Reducer of_rows) {
  if (of_scores == Reducer::kSum)
    return of_rows == Reducer::kSum || of_rows == Reducer::kCount;
  return of_scores == of_rows &&
         (of_rows == Reducer::kMin || of_rows == Reducer::kMax);
}

}  // namespace

StatusOr<RankQuery> PlanTopN(const Catalog& catalog,
                             const std::vector<std::string>& groups,
                             const std::string& name, TimeRange starts,
                             std::optional<Reducer> aggregate) {
  RankQuery query = {.times = starts, .by_window = !aggregate};
  for (const std::string& group : std::set(groups.begin(), groups.end())) {
    WEIR_ASSIGN_OR_RETURN(const Rule* rule, catalog.GetRule(group, name));
    const Rule& first = query.rules.empty() ? *rule : *query.rules[0];

    if (std::tie(rule->field, rule->by, rule->reducer) !=
        std::tie(first.field, first.by, first.reducer)) {
      return InvalidArgument("rule ", Quote(rule->name),
                             " differs between the groups ", Quote(first.group),
                             " and ", Quote(group));
    }
    query.rules.push_back(rule);
  }
  if (aggregate && !SameAsRows(*aggregate, query.rules[0]->reducer))
    query.of_scores = aggregate;
  return query;
}

StatusOr<Filter> PerCondition(const RankQuery& query, const std::string& tag,
                              const std::vector<Value>& values) {
  for (const Rule* rule : query.rules)
    WEIR_RETURN_IF_ERROR(CheckPerTag(*rule, tag));
  Filter filter = {Filter::Op::kIn, tag};
  for (const Value& value : values) {
    if (value.type == Type::kNull ||
        (value.type == Type::kString && value.bytes.empty())) {
      filter.values.insert(filter.values.end(),
                           {Value(), Value{Type::kString}});
    } else {
      filter.values.push_back(
          value.type == Type::kString ? Value::FromText(value.bytes)
          : value.type == Type::kInt  ? Value::FromText(Cat(value.number))
                                      : value);
    }
  }
  return filter;
}

Status CheckColumns(const Rule& rule, const Resource& source) {
  std::vector<std::string> names = rule.by;
  names.insert(names.end(), rule.per.begin(), rule.per.end());
  if (!rule.field.empty()) names.push_back(rule.field);
  rule.filter.CollectNames(names);
  for (const std::string& name : names) {
    if (source.StorageColumns(name).empty())
      return FailedPrecondition(
          "rule ", Quote(rule.name), " names a column that ",
          source.learned ? "no row has had yet: " : "does not exist: ",
          source.DescribeMissing(name));
  }
  const std::vector<const ColumnSpec*> fields = source.Find(rule.field);
  if (rule.reducer != Reducer::kCount && !fields.empty() &&
      std::ranges::none_of(fields, IsNumeric, &ColumnSpec::type))
    return FailedPrecondition(
        "rule ", Quote(rule.name), " ranks ", Quote(rule.field),
        ", which is a ", TypeName(fields[0]->type), " and no number",
        fields[0]->type == Type::kHistogram
            ? Cat("; name an entry, such as ", Quote(rule.field + ".sum"))
            : "");
  return OkStatus();
}

Status CheckPerTag(const Rule& rule, std::string_view tag) {
  if (std::ranges::find(rule.per, tag) != rule.per.end()) return OkStatus();
  return InvalidArgument(
      Quote(tag), " is not among the `per` tags of rule ", Quote(rule.name),
      rule.per.empty() ? ", which has none" : Suggest(tag, rule.per));
}

}  // namespace weir
