#include "query-svc/plan/plan_codec.h"

#include <algorithm>
#include <cstddef>
#include <utility>
#include "common/base/status.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

Status SchemaGoneError() {
  return NotFound("what the query reads has been changed or deleted meanwhile");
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

void ToProto(const Select& select, v1::SelectPlan& plan) {
  for (const auto& resource : select.resources)
    plan.add_resources(resource->id);
  ToProto(select.times, *plan.mutable_times());
  ToProto(select.filter, *plan.mutable_filter());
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
  for (const uint32_t number : plan.resources()) {
    const ResourceId id(number);
    if (select.resources.emplace_back(catalog.FindResource(id)) == nullptr)
      return SchemaGoneError();
  }
  bool valid = !select.resources.empty() && select.limit > 0;
  for (const v1::SelectPlan::Term& term : plan.terms()) {
    select.terms.push_back(
        {static_cast<Term::Source>(term.source()), term.name(),
         static_cast<Meaning>(term.meaning()), term.window_ns(),
         term.has_reducer()
             ? std::optional(static_cast<Reducer>(term.reducer()))
             : std::nullopt,
         term.distinct()});
    valid &= term.reducer() < static_cast<uint32_t>(Reducer::kLast);
  }
  const auto term_at = [&](size_t index) {
    valid &= index < select.terms.size();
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
  if (!valid || !after.ok()) return InvalidArgument("the plan cannot be run");
  return select;
}

void ToProto(const RankQuery& query, v1::RankPlan& plan) {
  for (const Rule* rule : query.rules) plan.add_rules(rule->id);
  plan.set_name(query.rules[0]->name);
  ToProto(query.times, *plan.mutable_times());
  for (const Filter& condition : query.where)
    ToProto(condition, *plan.add_where());
  plan.set_n(query.n);
  plan.set_bottom(query.direction == Direction::kBottom);
  plan.set_by_window(query.by_window);
  plan.set_by_per(query.by_per);
  if (query.of_scores)
    plan.set_of_scores(static_cast<uint32_t>(*query.of_scores));
}

StatusOr<RankQuery> ToRankQuery(const v1::RankPlan& plan,
                                const Catalog& catalog) {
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
  for (const uint32_t number : plan.rules()) {
    const ResourceId id(number);
    const auto rule = std::ranges::find(catalog.rules, id, &Rule::id);
    if (rule == catalog.rules.end()) return SchemaGoneError();
    query.rules.push_back(&*rule);
    for (const Filter& condition : query.where)
      WEIR_RETURN_IF_ERROR(CheckPerTag(*rule, condition.name));
  }
  if (query.rules.empty()) return SchemaGoneError();
  return query;
}

std::string EncodeRankResult(const RankResult& result, Reducer reducer) {
  std::string bytes;
  PutVarint(bytes, result.rankings_read);
  PutVarint(bytes, result.rows_read);
  for (const RankedList& list : result.lists) {
    PutSigned(bytes, list.window);
    PutKeys(list.keys, reducer, bytes);
    PutSized(bytes, list.per);
    PutKeys(list.unranked, reducer, bytes);
  }
  return bytes;
}

std::optional<RankResult> DecodeRankResult(std::string_view bytes,
                                           Reducer reducer) {
  ByteReader in(bytes);
  RankResult result = {{}, in.Varint(), in.Varint()};
  while (!in.empty())
    result.lists.push_back({in.Signed(), ReadKeys(in, reducer),
                            std::string(in.Sized()), ReadKeys(in, reducer)});
  if (!in.ok()) return std::nullopt;
  return result;
}

}  // namespace weir
