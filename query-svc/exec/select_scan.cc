#include "query-svc/exec/select_scan.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <functional>
#include <iterator>
#include <optional>
#include <utility>
#include "common/base/text.h"
#include "compute/aggregates/group_table.h"
#include "query-svc/exec/deduplicator.h"
#include "query-svc/exec/first_rows.h"
#include "query-svc/exec/parallel_scan.h"

namespace weir {

namespace {

bool Passes(const Filter& having, const ResultRow& group) {
  if (having.is_condition())
    return having.Accepts(group.values[*ParseUint(having.name)].ref());
  const auto passes = [&](const Filter& child) { return Passes(child, group); };
  return having.op == Filter::Op::kOr
             ? std::ranges::any_of(having.children, passes)
             : std::ranges::all_of(having.children, passes);
}

StatusOr<std::vector<ResultRow>> FinishGroups(const Select& select,
                                              GroupTable& table, TraceStep step,
                                              QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> groups, table.Take());
  step.AddFact("groups", groups.size());
  std::erase_if(groups, [&](const ResultRow& group) {
    const ValueRef value =
        select.ranked ? group.values[*select.ranked].ref() : ValueRef::Int(0);
    return HoldsBytes(value.type) || Compare(value, value) != 0 ||
           !Passes(select.having, group);
  });
  const size_t count = std::min(
      groups.size(), select.offset + std::min(select.limit, groups.size()));
  const auto before = [&](const ResultRow& a, const ResultRow& b) {
    const std::weak_ordering order = CompareBy(select.group_order, a, b);
    return order != 0 ? order < 0 : ComesBefore(select, a, b);
  };
  std::ranges::nth_element(
      groups, groups.begin() + static_cast<ptrdiff_t>(count), before);
  groups.resize(count);
  std::ranges::sort(groups, before);
  context.FinishStep(std::move(step));
  return groups;
}

// One run of a plan on one store.
class SelectScan {
 public:
  // If `partials` is not null, Run() encodes the unfinished groups into it and
  // returns none.
  SelectScan(const View& view, const Select& select, QueryContext& context,
             std::string* partials = nullptr)
      : view_(view),
        select_(select),
        context_(context),
        partials_(partials),
        of_stream_(select.resources[0]->appends()) {
    spec_ = {.times = TimeSet(select.times), .filter = select.filter};
    if (select.ranked && !select.grouped) {
      const Term& term = select.terms[*select.ranked];
      spec_.filter = {
          .children = {select.filter,
                       {.op = Filter::Op::kGreaterOrEqual,
                        .name = term.name,
                        .values = {Value::Of(ValueRef::Float(-INFINITY))},
                        .meaning = term.meaning}}};
    }
    spec_.origins =
        of_stream_ || (select.with_versions && !select.has_aggregates());
  }

  StatusOr<std::vector<ResultRow>> Run() {
    // Properties have only one segment, and so no duplicates.
    if (select_.resources[0]->kind == Kind::kMeasure &&
        std::ranges::any_of(select_.resources, &Resource::index_mode))
      WEIR_RETURN_IF_ERROR(FindDuplicates());
    return select_.grouped ? FindGroups() : FindRows();
  }

  // Removes the elements that duplicate an earlier element on any page.
  Status DropDuplicates(std::vector<ResultRow>& rows) {
    if (const int64_t end = rows.back().position.time;
        select_.row_order.empty())
      spec_.times = spec_.times.Intersect(select_.newest_first
                                              ? TimeRange{end, kMaxTime}
                                              : TimeRange{kMinTime, end});
    WEIR_RETURN_IF_ERROR(FindDuplicates(rows));
    std::erase_if(rows, [this](const ResultRow& row) {
      return !deduplicator_->Keeps(row.position);
    });
    return OkStatus();
  }

 private:
  using Sink = std::function<Status(size_t thread, TermReader& rows)>;

  // Scans once to find which row of each set of duplicates stays.
  Status FindDuplicates(const std::vector<ResultRow>& only_with = {}) {
    spec_.origins = true;
    ScanSpec spec = spec_;
    spec.filter = select_.filter;
    for (const SortKey key : select_.row_order)
      spec.columns.push_back(select_.terms[key.term].name);
    Deduplicator& deduplicator =
        deduplicator_.emplace(select_, only_with, context_);
    WEIR_RETURN_IF_ERROR(
        ScanInParallel(view_, select_, spec, "fold", context_,
                       [&](size_t, size_t resource, const Rows& rows) {
                         TermReader reader(select_, rows, resource);
                         return deduplicator.Add(reader);
                       }));
    deduplicator.Finish();
    return OkStatus();
  }

  Status ScanDistinct(ScanSpec spec, const Sink& sink,
                      const Cutoff* cutoff = nullptr) {
    for (const Term& term : select_.terms) spec.columns.push_back(term.name);
    const auto visit = [&](size_t thread, size_t resource, const Rows& rows) {
      TermReader reader(select_, rows, resource);
      if (!deduplicator_) return sink(thread, reader);
      Buffer<RowRef> kept;
      deduplicator_->ListKept(reader, kept);
      if (kept.empty()) return OkStatus();
      const RowBatch* source = &rows.batch;
      RowBatch distinct;
      Gather({&source, 1}, kept, distinct);
      TermReader rest(select_, {rows.resource, distinct, rows.keys}, resource);
      return sink(thread, rest);
    };
    return ScanInParallel(view_, select_, std::move(spec), "scan", context_,
                          visit, cutoff);
  }

  StatusOr<std::vector<ResultRow>> FindRows() {
    // In the order of time, a page's start and each thread's cutoff narrow the
    // times for all threads.
    const bool by_time = select_.row_order.empty();
    const bool backwards = select_.newest_first;
    std::atomic<int64_t> bound = backwards ? kMinTime : kMaxTime;
    ScanSpec spec = spec_;
    const int64_t start =
        by_time && select_.after ? select_.after->position.time : ~bound;
    spec.watch = [&] {
      return backwards ? TimeRange{bound, start} : TimeRange{start, bound};
    };
    std::deque<FirstRows> kept;
    while (kept.size() < context_.threads())
      kept.emplace_back(select_, context_);
    Cutoff worst_wanted(select_);
    WEIR_RETURN_IF_ERROR(ScanDistinct(
        spec,
        [&](size_t thread, TermReader& rows) {
          WEIR_RETURN_IF_ERROR(kept[thread].Add(rows));
          const ResultRow* cutoff = kept[thread].cutoff();
          if (cutoff != nullptr) worst_wanted.Tighten(*cutoff);
          for (int64_t seen = bound;
               by_time && cutoff != nullptr &&
               (backwards ? cutoff->position.time > seen
                          : cutoff->position.time < seen);)
            seen = bound.compare_exchange_weak(seen, cutoff->position.time)
                       ? cutoff->position.time
                       : seen;
          return OkStatus();
        },
        select_.limit < UINT32_MAX ? &worst_wanted : nullptr));
    TraceStep step = {"sort"};
    for (size_t i = 1; i < kept.size(); ++i)
      WEIR_RETURN_IF_ERROR(kept[0].Merge(kept[i]));
    std::vector<ResultRow> rows = kept[0].Take();
    step.AddFact("rows", rows.size());
    context_.FinishStep(std::move(step));
    return rows;
  }

  enum class Aggregation { kComplete, kNeedsDeduplication };

  // Fills one table for each thread. The scan ends early if it meets stream
  // elements with IDs that have not been deduplicated. Most streams have no
  // IDs, and so need only one scan.
  StatusOr<Aggregation> Aggregate(std::deque<GroupTable>& tables) {
    while (tables.size() < context_.threads())
      tables.emplace_back(select_, context_);
    std::atomic<bool> met_ids = false;
    ScanSpec spec = spec_;
    spec.watch = [&] { return met_ids ? TimeRange() : TimeRange::All(); };
    WEIR_RETURN_IF_ERROR(
        ScanDistinct(std::move(spec), [&](size_t thread, TermReader& rows) {
          if (of_stream_ && !deduplicator_ &&
              std::ranges::any_of(rows.batch().versions, std::identity()))
            met_ids = true;
          return met_ids ? OkStatus() : tables[thread].Add(rows);
        }));
    return met_ids ? Aggregation::kNeedsDeduplication : Aggregation::kComplete;
  }

  StatusOr<std::vector<ResultRow>> FindGroups() {
    std::deque<GroupTable> tables;
    WEIR_ASSIGN_OR_RETURN(const Aggregation outcome, Aggregate(tables));
    if (outcome == Aggregation::kNeedsDeduplication) {
      tables.clear();
      WEIR_RETURN_IF_ERROR(FindDuplicates());
      WEIR_RETURN_IF_ERROR(Aggregate(tables).status());
    }
    TraceStep step = {"group"};
    for (size_t i = 1; i < tables.size(); ++i)
      WEIR_RETURN_IF_ERROR(tables[0].Merge(tables[i]));
    if (partials_ == nullptr)
      return FinishGroups(select_, tables[0], std::move(step), context_);
    tables[0].Put(*partials_);
    context_.FinishStep(std::move(step));
    return std::vector<ResultRow>();
  }

  const View& view_;
  const Select& select_;
  QueryContext& context_;
  std::string* const partials_;
  const bool of_stream_;
  // What all scans of this run share. It lacks the columns of the terms.
  ScanSpec spec_;
  std::optional<Deduplicator> deduplicator_;
};

// Reads a page that follows elements with IDs. This needs memory for the IDs of
// one page, however many pages came before.
StatusOr<std::vector<ResultRow>> FindLaterPage(const View& view, Select select,
                                               QueryContext& context) {
  std::vector<ResultRow> found;
  for (bool more = true; more && found.size() < select.limit;) {
    WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows,
                          SelectScan(view, select, context).Run());
    if (rows.empty()) break;
    more = rows.size() == select.limit;
    select.after = rows.back();
    WEIR_RETURN_IF_ERROR(
        SelectScan(view, select, context).DropDuplicates(rows));
    std::ranges::move(rows, std::back_inserter(found));
  }
  found.resize(std::min<uint64_t>(found.size(), select.limit));
  return found;
}

}  // namespace

StatusOr<std::vector<ResultRow>> ScanSelect(const View& view,
                                            const Select& select,
                                            QueryContext& context) {
  return select.ids_before ? FindLaterPage(view, select, context)
                           : SelectScan(view, select, context).Run();
}

StatusOr<std::string> ScanPartialSelect(const View& view, const Select& select,
                                        QueryContext& context) {
  std::string bytes;
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        select.ids_before
                            ? FindLaterPage(view, select, context)
                            : SelectScan(view, select, context, &bytes).Run());
  for (const ResultRow& row : rows) row.Put(bytes);
  return bytes;
}

// A row's overwrites and duplicates lie in the same shard, so only ordering and
// grouping are left to do here.
StatusOr<std::vector<ResultRow>> MergePartialSelects(
    const Select& select, std::vector<std::string> partials,
    QueryContext& context) {
  TraceStep step = {select.grouped ? "group" : "sort"};
  GroupTable table(select, context);
  FirstRows kept(select, context);
  for (std::string& partial : partials) {
    const std::string bytes = std::move(partial);
    ByteReader in(bytes);
    WEIR_RETURN_IF_ERROR(select.grouped ? table.Merge(in) : kept.Merge(in));
    if (!in.ok()) return DataLoss("a shard's answer cannot be read");
  }
  if (select.grouped)
    return FinishGroups(select, table, std::move(step), context);
  context.FinishStep(std::move(step));
  return kept.Take();
}

}  // namespace weir
