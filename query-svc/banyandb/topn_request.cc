#include "query-svc/banyandb/topn_request.h"

#include <algorithm>
#include <memory>

#include "common/base/text.h"
#include "common/base/timestamp.h"
#include "compute/aggregates/group_table.h"
#include "compute/ranking/rank_key.h"
#include "query-svc/banyandb/model_codec.h"
#include "query-svc/exec/run_select.h"
#include "query-svc/exec/table.h"

namespace weir {
namespace {

// What the rules of a query rank.
struct RankedSource {
  // Null if no rule has its source yet.
  std::shared_ptr<const Resource> source;
  // As in BanyanDB, an aggregate has the type of what it aggregates.
  bool floats = false;
  // Why a rule may have no ranking.
  Status problem;
};

StatusOr<RankedSource> FindRankedSource(const Catalog& catalog,
                                        const RankQuery& query) {
  RankedSource ranked;
  for (const Rule* rule : query.rules) {
    const StatusOr<std::shared_ptr<const Resource>> found =
        catalog.GetResource(rule->group, rule->source);
    ranked.problem.Update(found.ok() ? CheckColumns(*rule, **found)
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

StatusOr<RankResult> RunAndCharge(ShardSet& shards, const RankQuery& query,
                                  const std::vector<std::string>& tags) {
  WEIR_ASSIGN_OR_RETURN(RankResult result, shards.Rank(query));
  // Each key is in memory twice: in the result, and as tags in the reply.
  size_t bytes_per_key = sizeof(RankedKey) + 2 * kReplyBytesPerValue;
  for (const std::string& name : tags)
    bytes_per_key += kReplyBytesPerValue + kReplyBytesPerName + name.size();
  size_t bytes = 0;
  for (const RankedList& list : result.lists) {
    for (const RankedKey& key : list.keys)
      bytes += bytes_per_key + 2 * key.key.size();
  }
  WEIR_RETURN_IF_ERROR(shards.context().Charge(static_cast<int64_t>(bytes)));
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

Status Respond(ShardSet& shards, const RankQuery& query,
               measure::TopNResponse& response) {
  const Rule& rule = *query.rules[0];
  WEIR_ASSIGN_OR_RETURN(const RankedSource ranked,
                        FindRankedSource(shards.catalog(), query));
  // The reply has no field for a notice, and a learned column may still come.
  if (absl::IsFailedPrecondition(ranked.problem) && !ranked.source->learned)
    return ranked.problem;
  const std::vector<std::string> names =
      ranked.source != nullptr ? RankedTags(rule, *ranked.source) : rule.by;
  WEIR_ASSIGN_OR_RETURN(const RankResult result,
                        RunAndCharge(shards, query, names));
  for (const RankedList& keys : result.lists) {
    measure::TopNList& list = *response.add_lists();
    ToTimestamp(query.by_window
                    ? keys.window
                    : WindowOf(shards.view().now, kMillisecond).first,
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
      WEIR_ASSIGN_OR_RETURN(const Value value,
                            ResultAs(ranked.floats ? Type::kFloat : Type::kInt,
                                     query.reducer(), key.partial));
      ToFieldValue(value, *item.mutable_value());
      if (!query.by_window) continue;
      ToTimestamp(keys.window, *item.mutable_timestamp());
      if (rule.reducer == Reducer::kLast)
        item.set_version(key.partial.picked_version());
    }
  }
  return OkStatus();
}

Status Respond(ShardSet& shards, const RankQuery& query, v1::Table& table) {
  const Rule& rule = *query.rules[0];
  WEIR_ASSIGN_OR_RETURN(const RankedSource ranked,
                        FindRankedSource(shards.catalog(), query));
  const std::vector<std::string> names =
      ranked.source != nullptr ? RankedTags(rule, *ranked.source) : rule.by;
  WEIR_ASSIGN_OR_RETURN(const RankResult result,
                        RunAndCharge(shards, query, names));
  table.set_notice(std::string(ranked.problem.message()));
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
