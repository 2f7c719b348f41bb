#include "query-svc/banyandb/bydbql/table_reply.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <iterator>
#include "common/base/hash.h"
#include "common/base/text.h"
#include "query-svc/exec/run_select.h"
#include "query-svc/exec/table.h"
#include "query-svc/exec/trace_query.h"

namespace weir {
namespace {

// The first page comes soon. Each later one may cost another scan, so they
// grow.
constexpr uint64_t kFirstPageRows = 1000;
constexpr uint64_t kPageGrowth = 4;
// Whoever sets a LIMIT up to this wants all of those rows.
constexpr uint64_t kMaxOnePageLimit = 10'000;
// Such a page counts about 100 MiB against the memory for queries.
constexpr uint64_t kMaxPageValues = 400'000;

uint64_t HashOfHeadings(const BoundSelect& bound) {
  uint64_t hash = 0;
  for (const auto& [heading, term] : bound.columns)
    hash = Hash64(heading, hash);
  return hash;
}

Status StartAt(const PageToken& start, BoundSelect& bound) {
  Select& select = bound.select;
  if (select.grouped || start.columns != HashOfHeadings(bound) ||
      start.order_values.size() != select.row_order.size())
    return InvalidArgument(
        "the schema has changed since the page before; start again");
  select.after = {start.position, std::vector<Value>(select.terms.size())};
  for (size_t i = 0; i < select.row_order.size(); ++i)
    select.after->values[select.row_order[i].term] = start.order_values[i];
  select.ids_before = start.ids_before;
  select.offset = 0;
  select.limit = start.rows_left;
  return OkStatus();
}

PageToken TokenAfter(const Select& select, const std::vector<ResultRow>& rows) {
  PageToken next = {.ids_before = select.ids_before,
                    .position = rows.back().position};
  for (const SortKey key : select.row_order)
    next.order_values.push_back(rows.back().values[key.term]);
  // The rows that an offset skipped may have had IDs, too.
  next.ids_before |=
      select.resources[0]->kind == Kind::kStream &&
      (select.offset > 0 || std::ranges::any_of(rows, [](const ResultRow& row) {
         return row.position.version != 0;
       }));
  return next;
}

StatusOr<std::vector<ResultRow>> ReadPage(ShardSet& shards, Select& select,
                                          uint64_t page_rows,
                                          ShardViews& shard_views,
                                          std::optional<PageToken>& next) {
  const uint64_t rows_left = select.limit;
  page_rows = std::clamp<uint64_t>(
      page_rows, 1, kMaxPageValues / (select.terms.size() + 1) + 1);
  for (uint64_t growth = kPageGrowth;; page_rows /= kPageGrowth, growth = 1) {
    // One more shows whether a page follows.
    select.limit = std::min(rows_left, page_rows + 1);
    StatusOr<std::vector<ResultRow>> rows =
        RunSelect(shards, select, &shard_views);
    if (absl::IsResourceExhausted(rows.status()) && page_rows >= kPageGrowth)
      continue;
    if (!rows.ok() || rows->size() <= page_rows) return rows;
    rows->pop_back();
    next = TokenAfter(select, *rows);
    next->rows_left = rows_left - page_rows;
    next->page_rows = page_rows * growth;
    return rows;
  }
}

// A row for each span, on one page.
StatusOr<std::vector<ResultRow>> ReadTraces(
    ShardSet& shards, Select& select, std::optional<uint64_t> default_limit,
    std::vector<std::string>& notices) {
  UseTraceId(select);
  WEIR_ASSIGN_OR_RETURN(std::vector<FoundTrace> traces,
                        FindTraces(shards, select));
  if (traces.size() == default_limit)
    notices.push_back(Cat("these are the spans of the first ", *default_limit,
                          " traces; for more, add LIMIT"));
  std::vector<ResultRow> rows;
  for (FoundTrace& spans : traces)
    std::ranges::move(spans, std::back_inserter(rows));
  return rows;
}

}  // namespace

StatusOr<std::optional<PageToken>> FillTable(
    ShardSet& shards, BoundSelect bound, const std::optional<PageToken>& start,
    v1::Table& table) {
  Select& select = bound.select;
  select.with_versions = false;
  const uint64_t first_rows =
      select.limit <= kMaxOnePageLimit ? select.limit : kFirstPageRows;
  if (start) WEIR_RETURN_IF_ERROR(StartAt(*start, bound));
  ShardViews shard_views = start ? start->shard_views : ShardViews();

  std::optional<PageToken> next;
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<ResultRow> rows,
      bound.whole_traces
          ? ReadTraces(shards, select, bound.default_limit, bound.notices)
      : select.grouped
          ? RunSelect(shards, select)
          : ReadPage(shards, select, start ? start->page_rows : first_rows,
                     shard_views, next));
  Layout shown = {.values_carry_names = false};
  for (const auto& [heading, term] : bound.columns) {
    AddColumn(table, heading);
    shown.fields.push_back(term);
  }
  WEIR_RETURN_IF_ERROR(
      shown.ChargeNamesAndRepeats(select, rows, shards.context()));
  for (const ResultRow& row : rows) {
    v1::Table::Row& cells = *table.add_rows();
    for (const size_t term : shown.fields)
      AddCell(cells, row.values[term].ref());
  }
  if (!start) table.set_notice(Join(bound.notices, "\n"));
  if (!next) {
    shards.Unpin(shard_views);
    return next;
  }
  next->columns = HashOfHeadings(bound);
  next->shard_views = std::move(shard_views);
  return next;
}

}  // namespace weir
