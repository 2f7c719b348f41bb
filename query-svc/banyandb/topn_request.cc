#include "query-svc/banyandb/topn_request.h"

#include <algorithm>
#include <memory>
#include <set>
#include <tuple>

#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "compute/aggregates/group_table.h"
#include "compute/ranking/rank_key.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/exec/run_select.h"
#include "query-svc/exec/table.h"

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

// What the rules of a query rank.
struct Ranked {
  // Null if no rule has its source yet.
  std::shared_ptr<const Resource> source;
  // As in BanyanDB, an aggregate has the type of what it aggregates.
  bool floats = false;
  // Why a rule may have no ranking.
  Status trouble;
};

StatusOr<Ranked> FindRanked(const Catalog& catalog, const RankQuery& query) {
  Ranked ranked;
  for (const Rule* rule : query.rules) {
    const StatusOr<std::shared_ptr<const Resource>> found =
        catalog.GetResource(rule->group, rule->source);
    ranked.trouble.Update(found.ok() ? CheckColumns(*rule, **found)
                                     : Annotate(found.status(), "rule ",
                                                Quote(rule->name),
                                                " has nothing to rank yet"));
    if (!found.ok()) continue;
    const Resource& source = **found;
    if (ranked.source != nullptr &&
        (RankedTags(*rule, *ranked.source) != RankedTags(*rule, source) ||
         RanksLearnedEntity(*rule, *ranked.source) !=
             RanksLearnedEntity(*rule, source))) {
      return InvalidArgument("rule ", Quote(rule->name),
                             " ranks different entities in the groups ",
                             Quote(ranked.source->group), " and ",
                             Quote(rule->group));
    }
    ranked.source = *found;
    ranked.floats |= rule->reducer == Reducer::kMean ||
                     (rule->reducer != Reducer::kCount &&
                      std::ranges::count(source.Find(rule->field), Type::kFloat,
                                         &ColumnSpec::type) > 0);
  }
  return ranked;
}

StatusOr<RankResult> RunAndCharge(const View& view, const RankQuery& query,
                                  size_t tags, QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(RankResult result, RunRankQuery(view, query, context));
  size_t bytes = 0;
  for (const RankedList& list : result.lists) {
    for (const RankedKey& key : list.keys)
      bytes += 3 * key.key.size() + (tags + 2) * kReplyBytesPerValue;
  }
  WEIR_RETURN_IF_ERROR(context.Charge(static_cast<int64_t>(bytes)));
  return result;
}

StatusOr<ValueRef> ToValue(const Score& score) {
  if (score.is_float) return ValueRef::Float(score.real);
  const auto low = static_cast<int64_t>(score.integer);
  if (score.integer != low && score.integer >> 64 != 0)
    return OutOfRange("a sum does not fit a 64-bit integer");
  return ValueRef{score.integer == low ? Type::kInt : Type::kUint, low};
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

Status Respond(const View& view, const RankQuery& query, QueryContext& context,
               measure::TopNResponse& response) {
  const Rule& rule = *query.rules[0];
  WEIR_ASSIGN_OR_RETURN(const Ranked ranked, FindRanked(view.catalog(), query));
  // The reply has no place for a notice, and a learned column may still come.
  if (absl::IsFailedPrecondition(ranked.trouble) && !ranked.source->learned)
    return ranked.trouble;
  const std::vector<std::string> names =
      ranked.source != nullptr ? RankedTags(rule, *ranked.source) : rule.by;
  WEIR_ASSIGN_OR_RETURN(const RankResult result,
                        RunAndCharge(view, query, names.size(), context));
  for (const RankedList& keys : result.lists) {
    measure::TopNList& list = *response.add_lists();
    ToTimestamp(
        query.by_window ? keys.window : WindowOf(view.now, kMillisecond).first,
        *list.mutable_timestamp());
    for (const RankedKey& key : keys.keys) {
      measure::TopNList::Item& item = *list.add_items();
      const std::vector<Value> values =
          DecodeRankKey(rule, *ranked.source, key.key);
      for (size_t i = 0; i < names.size(); ++i) {
        model::Tag& tag = *item.add_entity();
        tag.set_key(names[i]);
        ToTagValue(values.at(i).ref(), *tag.mutable_value());
      }
      WEIR_ASSIGN_OR_RETURN(
          const Value value,
          ResultAs(ranked.floats ? Type::kFloat : Type::kInt,
                   query.of_scores.value_or(rule.reducer), key.partial));
      ToFieldValue(value, *item.mutable_value());
      if (!query.by_window) continue;
      ToTimestamp(keys.window, *item.mutable_timestamp());
      if (rule.reducer == Reducer::kLast)
        item.set_version(key.partial.picked_version());
    }
  }
  return OkStatus();
}

Status Respond(const View& view, const RankQuery& query, QueryContext& context,
               v1::Table& table) {
  const Rule& rule = *query.rules[0];
  WEIR_ASSIGN_OR_RETURN(const Ranked ranked, FindRanked(view.catalog(), query));
  const std::vector<std::string> names =
      ranked.source != nullptr ? RankedTags(rule, *ranked.source) : rule.by;
  WEIR_ASSIGN_OR_RETURN(const RankResult result,
                        RunAndCharge(view, query, names.size(), context));
  table.set_notice(std::string(ranked.trouble.message()));
  if (query.by_window) AddColumn(table, "window");
  for (const std::string& tag : names)
    AddColumn(table, tag == "value" ? "value_" : tag);
  AddColumn(table, "value");
  for (const RankedList& list : result.lists) {
    for (const RankedKey& key : list.keys) {
      v1::Table::Row& row = *table.add_rows();
      if (query.by_window) AddCell(row, {Type::kTimestamp, list.window});
      for (const Value& value : DecodeRankKey(rule, *ranked.source, key.key))
        AddCell(row, value.ref());
      WEIR_ASSIGN_OR_RETURN(const ValueRef value, ToValue(key.score));
      AddCell(row, value);
    }
  }
  return OkStatus();
}

}  // namespace weir
