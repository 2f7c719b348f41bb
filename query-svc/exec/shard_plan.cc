#include "query-svc/exec/shard_plan.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/status.h"
#include "common/rpc/shards.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

Status Gone() {
  return NotFound("what the query reads has been changed or deleted meanwhile");
}

void ToProto(const Select& select, v1::SelectPlan& plan) {
  for (const auto& resource : select.resources)
    plan.add_resources(resource->id);
  weir::ToProto(select.times, *plan.mutable_times());
  weir::ToProto(select.filter, *plan.mutable_filter());
  for (const Term& term : select.terms) {
    v1::SelectPlan::Term& out = *plan.add_terms();
    out.set_source(static_cast<uint32_t>(term.source));
    out.set_name(term.name);
    out.set_meaning(static_cast<uint32_t>(term.meaning));
    out.set_window_ns(term.window_ns);
    if (term.reducer) out.set_reducer(static_cast<uint32_t>(*term.reducer));
    out.set_distinct(term.distinct);
  }
  for (const SortKey key : select.row_order) {
    v1::SelectPlan::SortKey& out = *plan.add_row_order();
    out.set_term(key.term);
    out.set_descending(key.descending);
  }
  plan.set_newest_first(select.newest_first);
  if (select.ranked) plan.set_ranked(*select.ranked);
  if (select.one_per) plan.set_one_per(*select.one_per);
  plan.set_grouped(select.grouped);
  plan.mutable_group_by()->Add(select.group_by.begin(), select.group_by.end());
  plan.set_with_versions(select.with_versions);
  plan.set_limit(select.offset + std::min(select.limit, UINT64_MAX / 4));
  if (select.after) select.after->Put(*plan.mutable_after());
  plan.set_ids_before(select.ids_before);
}

StatusOr<Select> ToSelect(const v1::SelectPlan& plan, const Catalog& catalog) {
  Select select = {.times = FromProto(plan.times()),
                   .filter = FromProto(plan.filter()),
                   .newest_first = plan.newest_first(),
                   .grouped = plan.grouped(),
                   .with_versions = plan.with_versions(),
                   .limit = plan.limit(),
                   .ids_before = plan.ids_before()};
  for (const ResourceId id : plan.resources()) {
    if (select.resources.emplace_back(catalog.FindResource(id)) == nullptr)
      return Gone();
  }
  bool sound = !select.resources.empty() && select.limit > 0;
  for (const v1::SelectPlan::Term& term : plan.terms()) {
    select.terms.push_back(
        {static_cast<Term::Source>(term.source()), term.name(),
         static_cast<Meaning>(term.meaning()), term.window_ns(),
         term.has_reducer()
             ? std::optional(static_cast<Reducer>(term.reducer()))
             : std::nullopt,
         term.distinct()});
    sound &= term.reducer() < static_cast<uint32_t>(Reducer::kLast);
  }
  const auto term_at = [&](size_t index) {
    sound &= index < select.terms.size();
    return index;
  };
  for (const v1::SelectPlan::SortKey& key : plan.row_order())
    select.row_order.push_back({term_at(key.term()), key.descending()});
  if (plan.has_ranked()) select.ranked = term_at(plan.ranked());
  if (plan.has_one_per()) select.one_per = term_at(plan.one_per());
  for (const uint32_t term : plan.group_by())
    select.group_by.push_back(term_at(term));
  ByteReader after(plan.after());
  if (plan.has_after())
    select.after = ResultRow::Read(after, select.terms.size());
  if (!sound || !after.ok()) return InvalidArgument("the plan cannot be run");
  return select;
}

Reducer ReducerOf(const RankQuery& query) {
  return query.of_scores.value_or(query.rules[0]->reducer);
}

void PutKeys(const std::vector<RankedKey>& keys, Reducer reducer,
             std::string& out) {
  PutVarint(out, keys.size());
  for (const RankedKey& key : keys) {
    PutSized(out, key.key);
    key.partial.PutWords(reducer, out);
  }
}

std::vector<RankedKey> ReadKeys(ByteReader& in, Reducer reducer) {
  std::vector<RankedKey> keys;
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
    RankedKey key = {
        std::string(in.Sized()), {}, Partial::ReadWords(reducer, in)};
    if (!key.partial.HasSeenRow()) in.Fail();
    if (in.ok()) key.score = key.partial.Result(reducer);
    keys.push_back(std::move(key));
  }
  return keys;
}

}  // namespace

StatusOr<std::map<uint32_t, v1::ShardResult>> AskShards(
    const View& view, const v1::ShardQuery& query, QueryContext& context,
    std::optional<uint32_t> shard) {
  Step step = {"shards"};
  v1::ShardRequest request;
  if (shard) request.add_shards(*shard);
  request.set_query(query.SerializeAsString());
  WEIR_ASSIGN_OR_RETURN(std::vector<v1::ShardAnswer> answers,
                        view.shards->Ask(std::move(request)));
  std::map<uint32_t, v1::ShardResult> results;
  std::map<std::string, uint64_t> facts;
  for (v1::ShardAnswer& answer : answers) {
    facts["bytes"] += answer.result().size();
    WEIR_ASSIGN_OR_RETURN(results[answer.shard()],
                          ResultOf<v1::ShardResult>(answer));
    for (const auto& [key, number] : results[answer.shard()].facts())
      facts[key] += number;
    answer = {};
  }
  step.Note("shards", results.size());
  for (const auto& [key, number] : facts) step.Note(key, number);
  context.Finish(std::move(step));
  // They are all here at once, if only for a moment.
  WEIR_RETURN_IF_ERROR(MemoryCharge(context).Set(facts["bytes"]));
  return results;
}

StatusOr<std::vector<std::string>> AskForSelect(const View& view,
                                                const Select& select,
                                                QueryContext& context) {
  v1::ShardQuery query;
  ToProto(select, *query.mutable_select());
  if (const ShardViews* const pinned = select.shard_views) {
    query.set_pin(pinned->empty());
    query.mutable_pinned_views()->insert(pinned->begin(), pinned->end());
  }
  WEIR_ASSIGN_OR_RETURN(auto results, AskShards(view, query, context));
  std::vector<std::string> shares;
  for (auto& [shard, result] : results) {
    shares.push_back(std::move(*result.mutable_data()));
    if (query.pin()) (*select.shard_views)[shard] = result.pinned_view();
  }
  return shares;
}

void UnpinShardViews(const View& view, const ShardViews& shard_views) {
  if (shard_views.empty()) return;
  v1::ShardQuery query;
  query.set_unpin(true);
  query.mutable_pinned_views()->insert(shard_views.begin(), shard_views.end());
  v1::ShardRequest request;
  request.set_query(query.SerializeAsString());
  // A copy, so that a shard that fails now does not count as missing.
  Shards(*view.shards).Ask(std::move(request)).IgnoreError();
}

StatusOr<std::string> AnswerSelect(const View& view, const v1::SelectPlan& plan,
                                   QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(const Select select, ToSelect(plan, view.catalog()));
  return RunSelectOnShard(view, select, context);
}

StatusOr<std::vector<RankResult>> AskForRanks(const View& view,
                                              const RankQuery& query,
                                              QueryContext& context) {
  v1::ShardQuery question;
  v1::RankPlan& plan = *question.mutable_rank();
  for (const Rule* rule : query.rules) plan.add_rules(rule->id);
  plan.set_name(query.rules[0]->name);
  weir::ToProto(query.times, *plan.mutable_times());
  for (const Filter& condition : query.where)
    weir::ToProto(condition, *plan.add_where());
  plan.set_n(query.n);
  plan.set_bottom(query.direction == Direction::kBottom);
  plan.set_by_window(query.by_window);
  plan.set_by_per(query.by_per);
  if (query.of_scores)
    plan.set_of_scores(static_cast<uint32_t>(*query.of_scores));
  WEIR_ASSIGN_OR_RETURN(const auto results, AskShards(view, question, context));
  std::vector<RankResult> shares;
  for (const auto& [shard, result] : results) {
    ByteReader in(result.data());
    RankResult& share =
        shares.emplace_back(RankResult{{}, in.Varint(), in.Varint()});
    while (!in.empty())
      share.lists.push_back({in.Signed(), ReadKeys(in, ReducerOf(query)),
                             std::string(in.Sized()),
                             ReadKeys(in, ReducerOf(query))});
    if (!in.ok())
      return DataLoss("the answer for shard ", shard, " cannot be read");
  }
  return shares;
}

StatusOr<std::string> AnswerRanks(const View& view, const v1::RankPlan& plan,
                                  QueryContext& context) {
  RankQuery query = {
      .times = FromProto(plan.times()),
      .n = plan.n(),
      .direction = plan.bottom() ? Direction::kBottom : Direction::kTop,
      .by_window = plan.by_window(),
      .by_per = plan.by_per(),
      .with_unranked = true};
  if (plan.has_of_scores())
    query.of_scores = static_cast<Reducer>(plan.of_scores());
  for (const v1::Filter& condition : plan.where())
    query.where.push_back(FromProto(condition));
  for (const ResourceId id : plan.rules()) {
    const auto rule = std::ranges::find(view.catalog().rules, id, &Rule::id);
    if (rule == view.catalog().rules.end()) return Gone();
    query.rules.push_back(&*rule);
    for (const Filter& condition : query.where)
      WEIR_RETURN_IF_ERROR(CheckPerTag(*rule, condition.name));
  }
  if (query.rules.empty()) return Gone();
  WEIR_ASSIGN_OR_RETURN(const RankResult result,
                        RunRankQuery(view, query, context));
  std::string bytes;
  PutVarint(bytes, result.rankings_read);
  PutVarint(bytes, result.rows_read);
  for (const RankedList& list : result.lists) {
    PutSigned(bytes, list.window);
    PutKeys(list.keys, ReducerOf(query), bytes);
    PutSized(bytes, list.per);
    PutKeys(list.unranked, ReducerOf(query), bytes);
  }
  return bytes;
}

}  // namespace weir
