#include "query-svc/exec/parallel_scan.h"

#include <algorithm>
#include <deque>

#include "common/base/worker_pool.h"
#include "compute/expressions/match.h"
#include "storage/scan/block_order.h"
#include "storage/scan/block_pruning.h"

namespace weir {

namespace {

// Reading this many rows takes about as long as a new thread needs to warm up.
constexpr uint64_t kRowsPerThread = 32 << 10;
// The cost, in rows read, of inspecting a block's summary and of looking a
// block up in the element index.
constexpr uint64_t kRowsPerBlock = 512;
constexpr uint64_t kRowsPerBlockInIndex = 64;

struct Job {
  size_t resource;
  ScanTask task;
};

std::vector<Job> PlanJobs(const View& view, const Select& select,
                          const TimeSet& times, size_t threads) {
  std::vector<Job> jobs;
  for (size_t i = 0; i < select.resources.size(); ++i) {
    for (ScanTask& task : PlanScan(view, *select.resources[i], times, threads))
      jobs.push_back({i, std::move(task)});
  }
  std::ranges::stable_sort(jobs, {}, [&](const Job& job) {
    return select.newest_first ? ~job.task.span.last : job.task.span.first;
  });
  return jobs;
}

// A MATCH uses the analyzer of the resource's own index rule, or else that of
// the first resource that has one.
Status TokenizeMatches(const View& view, const Select& select,
                       const Resource& resource, Filter& filter) {
  for (Filter& child : filter.children)
    WEIR_RETURN_IF_ERROR(TokenizeMatches(view, select, resource, child));
  if (!filter.is_match()) return OkStatus();
  std::string own = view.catalog().AnalyzerFor(resource, filter.name, view.now);
  for (size_t i = 0; own.empty() && i < select.resources.size(); ++i)
    own =
        view.catalog().AnalyzerFor(*select.resources[i], filter.name, view.now);
  return TokenizeMatch(
      own,
      filter.analyzer == Analyzer::kNone
          ? ""
          : AnalyzerNames()[static_cast<size_t>(filter.analyzer) - 1],
      filter);
}

// Returns for each resource the column by which BlockOrder can order its blocks
// for the query, or no columns if any resource lacks one.
std::vector<const ColumnSpec*> OrderKeys(const View& view,
                                         const Select& select) {
  std::string name;
  if (!select.row_order.empty()) {
    const Term& term = select.terms[select.row_order[0].term];
    if (term.source != Term::Source::kColumn || term.meaning != Meaning::kTag ||
        term.name.empty())
      return {};
    name = term.name;
  }
  std::vector<const ColumnSpec*> keys;
  for (const auto& resource : select.resources) {
    // A stream's parts are in the order of time already, and a trace ID finds
    // its blocks by itself.
    if ((name.empty() && resource->kind != Kind::kTrace) ||
        NamedTraces(*resource, select.filter))
      return {};
    keys.push_back(BlockOrder::KeyOf(view, *resource, name));
    if (keys.back() == nullptr || keys.back()->type != keys[0]->type) return {};
  }
  return keys;
}

void Describe(const std::vector<ScanStats>& threads, TraceStep& step) {
  step.AddFact("threads", threads.size());
  for (const auto& [key, member] :
       {std::pair("parts_read", &ScanStats::parts),
        {"series_from_index", &ScanStats::series_found},
        {"blocks_pruned", &ScanStats::blocks_pruned},
        {"blocks_skipped_by_terms", &ScanStats::blocks_without_terms},
        {"blocks_skipped_by_trace_id", &ScanStats::blocks_without_traces},
        {"blocks_skipped_by_order", &ScanStats::blocks_skipped_by_order},
        {"blocks_read", &ScanStats::blocks_read},
        {"rows_read", &ScanStats::rows_read},
        {"rows_matched", &ScanStats::rows_matched}}) {
    uint64_t total = 0;
    for (const ScanStats& stats : threads) total += stats.*member;
    step.AddFact(key, total);
  }
}

}  // namespace

Status ScanInParallel(const View& view, const Select& select, ScanSpec spec,
                      const char* name, QueryContext& context,
                      const ParallelVisitor& visit, const Cutoff* cutoff) {
  TraceStep step = {name};
  const std::vector<const ColumnSpec*> keys =
      cutoff != nullptr ? OrderKeys(view, select)
                        : std::vector<const ColumnSpec*>();
  // BlockOrder hands out single blocks, so its tasks need no splitting for
  // threads.
  const std::vector<Job> jobs =
      PlanJobs(view, select, spec.times, keys.empty() ? context.threads() : 1);
  uint64_t rows = 0;
  for (const Job& job : jobs) rows += job.task.rows;
  const size_t threads = std::clamp<uint64_t>(
      std::min<uint64_t>(rows / kRowsPerThread,
                         keys.empty() ? jobs.size() : SIZE_MAX),
      1, context.threads());

  std::atomic<size_t> next = 0;
  std::atomic<bool> failed = false;
  Status failure;  // Set by the thread that sets `failed`.
  std::vector<ScanStats> stats(threads);
  // An index may rule out most rows, so the first thread starts the others only
  // once it has done enough work alone.
  std::function<void()> start_helpers;
  bool alone = true;
  spec.watch = [&, wanted = std::move(spec.watch)]() -> StatusOr<TimeRange> {
    if (alone && stats[0].rows_read +
                         (stats[0].blocks_pruned + stats[0].blocks_read) *
                             kRowsPerBlock +
                         stats[0].blocks_without_terms * kRowsPerBlockInIndex >=
                     kRowsPerThread) {
      alone = false;
      start_helpers();
    }
    // After a failure on another thread, no more rows are wanted.
    if (failed) return TimeRange();
    WEIR_RETURN_IF_ERROR(context.Check());
    return wanted ? wanted() : TimeRange::All();
  };
  std::vector<ScanSpec> specs(select.resources.size(), spec);
  for (size_t i = 0; i < specs.size(); ++i)
    WEIR_RETURN_IF_ERROR(
        TokenizeMatches(view, select, *select.resources[i], specs[i].filter));
  std::vector<BlockOrder::Input> inputs;
  for (const Job& job : std::span(jobs).first(keys.empty() ? 0 : jobs.size()))
    inputs.push_back({select.resources[job.resource].get(),
                      &specs[job.resource], &job.task, keys[job.resource]});
  BlockOrder order(view, inputs, cutoff != nullptr && cutoff->descending());
  // Returns false once nothing is left.
  const auto run_next = [&](size_t thread,
                            std::deque<Scanner>& scanners) -> StatusOr<bool> {
    std::optional<BlockOrder::Pick> pick;
    if (!keys.empty()) {
      WEIR_ASSIGN_OR_RETURN(pick, order.Next(cutoff->Get()));
    }
    const size_t i = pick ? pick->input : keys.empty() ? next++ : jobs.size();
    if (i >= jobs.size()) return false;
    const size_t resource = jobs[i].resource;
    const RowVisitor pass_on = [&](const Rows& batch) {
      return visit(thread, resource, batch);
    };
    WEIR_RETURN_IF_ERROR(
        pick ? scanners[resource].RunBlock(jobs[i].task, *pick->part,
                                           pick->block, pass_on)
             : scanners[resource].Run(jobs[i].task, pass_on));
    return true;
  };
  const auto work = [&](size_t thread) {
    std::deque<Scanner> scanners;
    for (size_t i = 0; i < specs.size(); ++i)
      scanners.emplace_back(view, *select.resources[i], specs[i],
                            stats[thread]);
    StatusOr<bool> more = true;
    while (!failed && more.value_or(false)) more = run_next(thread, scanners);
    if (!more.ok() && !failed.exchange(true)) failure = more.status();
  };
  // Each query starts its own threads, so that a long query delays no other.
  std::vector<std::thread> helpers;
  start_helpers = [&] {
    for (size_t thread = 1; thread < threads; ++thread)
      helpers.push_back(
          StartThread("weir-query", [&work, thread] { work(thread); }));
  };
  work(0);
  for (std::thread& helper : helpers) helper.join();
  stats.resize(helpers.size() + 1);
  order.Report(stats[0]);
  Describe(stats, step);
  context.FinishStep(std::move(step));
  return failure;
}

}  // namespace weir
