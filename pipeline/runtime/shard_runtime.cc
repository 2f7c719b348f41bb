#include "pipeline/runtime/shard_runtime.h"

#include <algorithm>
#include <utility>
#include "common/base/logging.h"
#include "common/base/status.h"
#include "pipeline/maintenance/repair.h"

namespace weir {

namespace {

constexpr int64_t kMergeIntervalNs = kSecond / 2;

// Rebuilds pause this many times as long as they took, so that overwrites
// cannot make them crowd out ingestion.
constexpr int64_t kRebuildPauseFactor = 4;

// How often the memtable's size is checked where time is simulated.
constexpr int64_t kMemtablePollNs = 50 * kMillisecond;

}  // namespace

StatusOr<std::unique_ptr<ShardRuntime>> ShardRuntime::Open(
    EngineOptions options, ReopenPolicy& policy, const StopFlag& stop,
    Scheduler& scheduler) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Engine> engine,
                        Engine::Open(std::move(options)));
  // Before any row arrives, since no flush gets past a damaged series index.
  WEIR_ASSIGN_OR_RETURN(const bool set_aside,
                        RepairPartNamedIn(policy.damage(), *engine, stop));
  if (set_aside) policy.ForgetDamage();
  return std::make_unique<ShardRuntime>(std::move(engine), scheduler);
}

ShardRuntime::ShardRuntime(std::unique_ptr<Engine> engine, Scheduler& scheduler)
    : engine_(std::move(engine)),
      reader_(engine_->options().fs, engine_.get()),
      threads_(nullptr, nullptr, scheduler) {}

void ShardRuntime::Start(const IngesterOptions& options,
                         std::function<void()> after_commit) {
  const int64_t interval = options.checkpoint_interval_ns;
  commit_due_ns_ = threads_.scheduler().Now() + interval;
  threads_.Repeat("weir-commit",
                  [this, interval, after_commit = std::move(after_commit)] {
                    return CommitWhenDue(interval, after_commit);
                  });
  // The other two begin with a pause, which leaves the start to ingestion.
  const auto repeat_after = [this](const char* name, int64_t delay_ns,
                                   std::function<StatusOr<int64_t>()> step) {
    threads_.Repeat(name, [delay_ns, step]() mutable -> StatusOr<int64_t> {
      if (delay_ns > 0) return std::exchange(delay_ns, 0);
      return step();
    });
  };
  repeat_after("weir-merge", kMergeIntervalNs, [this] { return MergeSome(); });
  if (options.until_end) return;
  repeat_after("weir-rebuild", std::min(interval, kSecond),
               [this, interval] { return RebuildSettled(interval); });
}

void ShardRuntime::StopThreads() {
  threads_.Halt();
  // Wakes the commit thread, and the threads that wait for room.
  engine_->memtable().Close();
  threads_.Stop();
}

Status ShardRuntime::Stop() {
  StopThreads();
  return engine_->Checkpoint();
}

StatusOr<int64_t> ShardRuntime::CommitWhenDue(
    int64_t interval_ns, const std::function<void()>& after_commit) {
  const Scheduler& scheduler = threads_.scheduler();
  const int64_t left = commit_due_ns_ - scheduler.Now();
  // Simulated time cannot pass inside the memtable's wait.
  if (left > 0 && scheduler.RealTimeout(left) == 0 &&
      !engine_->memtable().CommitIsDue())
    return std::min(left, kMemtablePollNs);
  if (!engine_->memtable().WaitUntilCommitIsDue(left)) return Scheduler::kDone;
  commit_due_ns_ = scheduler.Now() + interval_ns;
  WEIR_RETURN_IF_ERROR(engine_->Checkpoint());
  after_commit();
  return 0;
}

StatusOr<int64_t> ShardRuntime::MergeSome() {
  const uint64_t commit = engine_->committed()->commit;
  if (commit == idle_commit_) return kMergeIntervalNs;
  WEIR_ASSIGN_OR_RETURN(const bool merged, engine_->MergeSome(halt()));
  if (!merged) idle_commit_ = commit;
  WEIR_RETURN_IF_ERROR(
      RepairPartNamedIn(engine_->compactor().TakeFailure(), *engine_, halt())
          .status());
  return merged ? 0 : kMergeIntervalNs;
}

// A rebuild starts with a commit, so rebuilds keep to the commits' interval.
StatusOr<int64_t> ShardRuntime::RebuildSettled(int64_t interval_ns) {
  const Scheduler& scheduler = threads_.scheduler();
  const int64_t started = scheduler.Now();
  const Status status = engine_->RebuildStale(Rebuilds::kSettled, halt());
  engine_->memtable().ForgetOverwrites();
  const int64_t pause =
      std::max(interval_ns, kRebuildPauseFactor * (scheduler.Now() - started));
  if (status.ok() || absl::IsCancelled(status)) return pause;
  // Queries read the rows instead, and report the same cause if it lasts.
  LogWarning("cannot rebuild stale rankings: ", status.message());
  WEIR_ASSIGN_OR_RETURN(const bool set_aside,
                        RepairPartNamedIn(status, *engine_, halt()));
  return set_aside ? pause : std::max(pause, kMinute);
}

}  // namespace weir
