#include <string>
#include <utility>

#include "common/base/timestamp.h"
#include "query-svc/api/weir_api.h"
#include "query-svc/banyandb/topn_request.h"
#include "query-svc/exec/table.h"

namespace weir {

namespace {

constexpr uint32_t kDefaultCount = 10;
// Each step is a query of its own.
constexpr int kMaxSteps = 1000;

// The group, which may be empty, and the rule. A rule's name has no slash.
std::pair<std::string, std::string> SplitRuleName(const std::string& name) {
  const size_t slash = name.rfind('/');
  if (slash == name.npos) return {"", name};
  return {name.substr(0, slash), name.substr(slash + 1)};
}

StatusOr<RankQuery> Plan(const Rule& rule, const v1::TopRequest& request) {
  RankQuery query = {
      .rules = {&rule},
      .n = request.n() == 0 ? kDefaultCount : request.n(),
      .direction = request.ascending() ? Direction::kBottom : Direction::kTop,
      .by_window = request.windows()};
  if (request.has_from()) query.times.first = FromTimestamp(request.from());
  if (request.has_to()) {
    const int64_t to = FromTimestamp(request.to());
    if (to < query.times.first)
      return InvalidArgument("the range ends before it starts");
    query.times = to == query.times.first
                      ? TimeRange{}
                      : TimeRange{query.times.first, to - 1};
  }
  query.times = WindowsTouching(query.times, rule.window_ns);
  for (const auto& [tag, text] : request.where()) {
    WEIR_ASSIGN_OR_RETURN(query.where.emplace_back(),
                          PerCondition(query, tag, {{Type::kString, 0, text}}));
  }
  return query;
}

Status RankBySteps(ShardSet& shards, RankQuery query, int64_t step_ns,
                   v1::Table& table) {
  const TimeRange all = query.times;
  const int64_t window_ns = query.rules[0]->window_ns;
  if (step_ns < 0 || step_ns % window_ns != 0)
    return InvalidArgument("step_ns must be a multiple of the rule's window, ",
                           FormatDuration(window_ns));
  if ((Int128{all.last} - all.first) / step_ns >= kMaxSteps)
    return InvalidArgument("with step_ns, give a range of at most ", kMaxSteps,
                           " steps");
  query.by_window = false;
  AddColumn(table, "window");
  for (Int128 next = all.first; next <= all.last;
       next = Int128{query.times.last} + 1) {
    query.times = WindowOf(ClampTime(next), step_ns).Intersect(all);
    v1::Table step;
    WEIR_RETURN_IF_ERROR(Respond(shards, query, step));
    table.set_notice(step.notice());
    for (int i = table.columns_size() - 1; i < step.columns_size(); ++i)
      AddColumn(table, step.columns(i));
    for (const v1::Table::Row& ranked : step.rows()) {
      v1::Table::Row& row = *table.add_rows();
      AddCell(row, {Type::kTimestamp, query.times.first});
      row.MergeFrom(ranked);
    }
  }
  return OkStatus();
}

}  // namespace

ViewNeeds NeedsOf(const v1::TopRequest& request) {
  return {.rule = SplitRuleName(request.rule()).second};
}

Status Answer(ShardSet& shards, const v1::TopRequest& request,
              v1::Table& table) {
  const auto [group, name] = SplitRuleName(request.rule());
  WEIR_ASSIGN_OR_RETURN(const Rule* rule,
                        shards.catalog().GetRule(group, name));
  WEIR_ASSIGN_OR_RETURN(const RankQuery query, Plan(*rule, request));
  return request.step_ns() != 0
             ? RankBySteps(shards, query, request.step_ns(), table)
             : Respond(shards, query, table);
}

}  // namespace weir
