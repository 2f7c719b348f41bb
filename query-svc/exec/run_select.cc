#include "query-svc/exec/run_select.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <iterator>

#include "common/base/text.h"
#include "compute/aggregates/group_table.h"
#include "query-svc/exec/first_rows.h"
#include "query-svc/exec/folding.h"
#include "query-svc/exec/parallel_scan.h"
#include "query-svc/exec/shard_plan.h"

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
                                              GroupTable& table, Step step,
                                              QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> groups, table.Take());
  step.Note("groups", groups.size());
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
  context.Finish(std::move(step));
  return groups;
}

class Execution {
 public:
  // With `partials`, groups are written there unfinished.
  Execution(const View& view, const Select& select, QueryContext& context,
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
    // Properties have only one segment, and so nothing to fold.
    if (select_.resources[0]->kind == Kind::kMeasure &&
        std::ranges::any_of(select_.resources, &Resource::index_mode))
      WEIR_RETURN_IF_ERROR(Fold());
    if (!select_.grouped) return FindRows();
    StatusOr<std::vector<ResultRow>> groups = FindGroups();
    if (!met_ids_) return groups;
    WEIR_RETURN_IF_ERROR(Fold());
    return FindGroups();
  }

  // Removes the elements that an earlier one, on any page, has folded.
  Status DropFolded(std::vector<ResultRow>& rows) {
    if (const int64_t end = rows.back().place.time; select_.row_order.empty())
      spec_.times = spec_.times.Intersect(select_.newest_first
                                              ? TimeRange{end, kMaxTime}
                                              : TimeRange{kMinTime, end});
    WEIR_RETURN_IF_ERROR(Fold(rows));
    std::erase_if(rows, [this](const ResultRow& row) {
      return !folding_->Stays(row.place);
    });
    return OkStatus();
  }

 private:
  using Sink = std::function<Status(size_t thread, TermReader& rows)>;

  Status Fold(const std::vector<ResultRow>& only_with = {}) {
    spec_.origins = true;
    ScanSpec spec = spec_;
    spec.filter = select_.filter;
    for (const SortKey key : select_.row_order)
      spec.columns.push_back(select_.terms[key.term].name);
    folding_.emplace(select_, context_);
    if (!only_with.empty()) folding_->Confine(only_with);
    return ScanInParallel(view_, select_, spec, "fold", context_,
                          [&](size_t, size_t resource, const Rows& rows) {
                            TermReader reader(select_, rows, resource);
                            return folding_->Add(reader);
                          });
  }

  Status ScanFolded(ScanSpec spec, const Sink& sink,
                    const Cutoff* cutoff = nullptr) {
    for (const Term& term : select_.terms) spec.columns.push_back(term.name);
    const auto visit = [&](size_t thread, size_t resource, const Rows& rows) {
      TermReader reader(select_, rows, resource);
      if (!folding_) return sink(thread, reader);
      Buffer<RowRef> staying;
      folding_->Choose(reader, staying);
      if (staying.empty()) return OkStatus();
      const RowBatch* source = &rows.batch;
      RowBatch folded;
      Gather({&source, 1}, staying, folded);
      TermReader rest(select_, {rows.resource, folded, rows.keys}, resource);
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
        by_time && select_.after ? select_.after->place.time : ~bound;
    spec.watch = [&] {
      return backwards ? TimeRange{bound, start} : TimeRange{start, bound};
    };
    std::deque<FirstRows> kept;
    while (kept.size() < context_.threads())
      kept.emplace_back(select_, context_);
    Cutoff worst_wanted(select_);
    WEIR_RETURN_IF_ERROR(ScanFolded(
        spec,
        [&](size_t thread, TermReader& rows) {
          WEIR_RETURN_IF_ERROR(kept[thread].Add(rows));
          const ResultRow* cutoff = kept[thread].cutoff();
          if (cutoff != nullptr) worst_wanted.Tighten(*cutoff);
          for (int64_t seen = bound; by_time && cutoff != nullptr &&
                                     (backwards ? cutoff->place.time > seen
                                                : cutoff->place.time < seen);)
            seen = bound.compare_exchange_weak(seen, cutoff->place.time)
                       ? cutoff->place.time
                       : seen;
          return OkStatus();
        },
        select_.limit < UINT32_MAX ? &worst_wanted : nullptr));
    Step step = {"sort"};
    for (size_t i = 1; i < kept.size(); ++i)
      WEIR_RETURN_IF_ERROR(kept[0].Absorb(kept[i]));
    std::vector<ResultRow> rows = kept[0].Take();
    step.Note("rows", rows.size());
    context_.Finish(std::move(step));
    return rows;
  }

  StatusOr<std::vector<ResultRow>> FindGroups() {
    std::deque<GroupTable> tables;
    while (tables.size() < context_.threads())
      tables.emplace_back(select_, context_);
    WEIR_RETURN_IF_ERROR(
        ScanFolded(spec_, [&](size_t thread, TermReader& rows) {
          // Most streams have no IDs, and need no second scan.
          if (of_stream_ && !folding_ &&
              std::ranges::any_of(rows.batch().versions, std::identity())) {
            met_ids_ = true;
            return Cancelled("the elements must be folded first");
          }
          return tables[thread].Add(rows);
        }));
    Step step = {"group"};
    for (size_t i = 1; i < tables.size(); ++i)
      WEIR_RETURN_IF_ERROR(tables[0].Absorb(tables[i]));
    if (partials_ == nullptr)
      return FinishGroups(select_, tables[0], std::move(step), context_);
    tables[0].Put(*partials_);
    context_.Finish(std::move(step));
    return std::vector<ResultRow>();
  }

  const View& view_;
  const Select& select_;
  QueryContext& context_;
  std::string* const partials_;
  const bool of_stream_;
  // Without the columns of the terms.
  ScanSpec spec_;
  std::optional<Folding> folding_;
  std::atomic<bool> met_ids_ = false;
};

// Needs memory for the IDs of one page, however many came before.
StatusOr<std::vector<ResultRow>> FindUnfolded(const View& view, Select select,
                                              QueryContext& context) {
  std::vector<ResultRow> found;
  for (bool more = true; more && found.size() < select.limit;) {
    WEIR_ASSIGN_OR_RETURN(std::vector<ResultRow> rows,
                          Execution(view, select, context).Run());
    if (rows.empty()) break;
    more = rows.size() == select.limit;
    select.after = rows.back();
    WEIR_RETURN_IF_ERROR(Execution(view, select, context).DropFolded(rows));
    std::ranges::move(rows, std::back_inserter(found));
  }
  found.resize(std::min<uint64_t>(found.size(), select.limit));
  return found;
}

// What overwrites or folds a row lies in the same shard, so only the order and
// the groups are left to do here.
StatusOr<std::vector<ResultRow>> GatherFromShards(const View& view,
                                                  const Select& select,
                                                  QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> shares,
                        AskForSelect(view, select, context));
  Step step = {select.grouped ? "group" : "sort"};
  GroupTable table(select, context);
  FirstRows kept(select, context);
  for (std::string& share : shares) {
    const std::string bytes = std::move(share);
    ByteReader in(bytes);
    WEIR_RETURN_IF_ERROR(select.grouped ? table.Absorb(in) : kept.Absorb(in));
    if (!in.ok()) return DataLoss("a shard's answer cannot be read");
  }
  if (select.grouped)
    return FinishGroups(select, table, std::move(step), context);
  context.Finish(std::move(step));
  return kept.Take();
}

}  // namespace

StatusOr<std::string> RunSelectOnShard(const View& view, const Select& select,
                                       QueryContext& context) {
  std::string bytes;
  WEIR_ASSIGN_OR_RETURN(const std::vector<ResultRow> rows,
                        select.ids_before
                            ? FindUnfolded(view, select, context)
                            : Execution(view, select, context, &bytes).Run());
  for (const ResultRow& row : rows) row.Put(bytes);
  return bytes;
}

StatusOr<std::vector<ResultRow>> RunSelect(const View& view,
                                           const Select& select,
                                           QueryContext& context) {
  if (select.limit == 0) return std::vector<ResultRow>();
  WEIR_ASSIGN_OR_RETURN(
      std::vector<ResultRow> rows,
      view.shards != nullptr ? GatherFromShards(view, select, context)
      : select.ids_before    ? FindUnfolded(view, select, context)
                             : Execution(view, select, context).Run());
  rows.erase(rows.begin(),
             rows.begin() + static_cast<ptrdiff_t>(std::min<uint64_t>(
                                select.offset, rows.size())));
  int64_t bytes = 0;
  for (const ResultRow& row : rows)
    bytes += static_cast<int64_t>(
        2 * row.MemoryBytes() + (row.values.size() + 1) * kReplyBytesPerValue);
  const Status charged = context.Charge(bytes);
  if (charged.ok()) return rows;
  context.Charge(-bytes).IgnoreError();
  return charged;
}

}  // namespace weir
