#include "query-svc/exec/trace_query.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>
#include "query-svc/exec/run_select.h"

namespace weir {
namespace {

TimeRange WholeSegments(const View& view, const Select& select) {
  TimeRange times = select.times;
  for (const auto& resource : select.resources) {
    const Group& group = *view.catalog().FindGroup(resource->group);
    for (const int64_t end : {select.times.first, select.times.last})
      times.Extend(view.manifest->SegmentRange(group, end));
  }
  return times;
}

bool OnlyNamesIds(const Filter& filter, const std::string& trace_id) {
  if (filter.is_condition())
    return filter.op == Filter::Op::kIn && filter.name == trace_id;
  return !filter.children.empty() &&
         std::ranges::all_of(filter.children, [&](const Filter& child) {
           return OnlyNamesIds(child, trace_id);
         });
}

// Reads only the columns that decide on the order of the traces.
StatusOr<std::vector<Value>> FindIds(ShardSet& shards, const Select& select) {
  Select first = select;
  first.terms.clear();
  first.one_per = UseTraceId(first);
  for (SortKey& key : first.row_order)
    key.term = first.Use(select.terms[key.term]);
  if (select.ranked) first.ranked = first.Use(select.terms[*select.ranked]);
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows, RunSelect(shards, first));
  std::vector<Value> ids;
  for (ResultRow& row : rows)
    ids.push_back(std::move(row.values[*first.one_per]));
  return ids;
}

}  // namespace

size_t UseTraceId(Select& select) {
  return select.Use({.name = select.resources[0]->span_tags.trace_id});
}

StatusOr<std::vector<FoundTrace>> FindTraces(ShardSet& shards, Select select) {
  std::vector<FoundTrace> traces;
  if (select.times.empty()) return traces;
  const size_t id_term = UseTraceId(select);
  const std::string& id_tag = select.terms[id_term].name;
  Select spans = {.resources = select.resources,
                  .times = WholeSegments(shards.view(), select),
                  .filter = select.filter,
                  .terms = select.terms};
  // For each trace ID, its index in the answer.
  std::map<std::pair<int64_t, std::string>, size_t> indexes;
  const auto index_of = [&](const Value& id) {
    return indexes.try_emplace({id.number, id.bytes}, indexes.size())
        .first->second;
  };
  const bool by_id = OnlyNamesIds(select.filter, id_tag);
  if (by_id) select.times = spans.times;
  const bool one_scan =
      by_id && select.row_order.empty() && !select.newest_first;
  if (!one_scan) {
    spans.filter = {
        .op = Filter::Op::kIn, .name = id_tag, .meaning = Meaning::kTag};
    WEIR_ASSIGN_OR_RETURN(spans.filter.values, FindIds(shards, select));
    if (spans.filter.values.empty()) return traces;
    for (const Value& id : spans.filter.values) index_of(id);
  }
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows, RunSelect(shards, spans));
  for (ResultRow& row : rows) {
    const size_t index = index_of(row.values[id_term]);
    traces.resize(indexes.size());
    traces[index].push_back(std::move(row));
  }
  if (one_scan) {
    traces.erase(traces.begin(),
                 traces.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(
                                      select.offset, traces.size())));
    traces.resize(std::min<uint64_t>(select.limit, traces.size()));
  }
  std::erase_if(traces, [](const FoundTrace& trace) { return trace.empty(); });
  return traces;
}

}  // namespace weir
