#include "pipeline/runtime/upkeep.h"

#include <algorithm>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "pipeline/maintenance/repair.h"

namespace weir {
namespace {

constexpr int64_t kMergePauseNs = kSecond / 2;

// Rebuilds pause this many times as long as they took, so that overwrites
// cannot make them crowd out ingestion.
constexpr int64_t kRebuildPause = 4;

}  // namespace

Status CheckpointLoop(Engine& engine, int64_t interval_ns,
                      const std::function<void()>& after_each) {
  int64_t due = SteadyNanos() + interval_ns;
  while (engine.memtable().WaitUntilHalfFull(due - SteadyNanos())) {
    due = SteadyNanos() + interval_ns;
    WEIR_RETURN_IF_ERROR(engine.Checkpoint());
    after_each();
  }
  return OkStatus();
}

Status MergeLoop(Engine& engine, const StopFlag& stop) {
  uint64_t idle_commit = 0;
  for (bool merged = false; stop.Sleep(merged ? 0 : kMergePauseNs);) {
    const uint64_t commit = engine.committed()->commit;
    if (commit == idle_commit) continue;
    WEIR_ASSIGN_OR_RETURN(merged, engine.MergeSome(stop));
    if (!merged) idle_commit = commit;
    WEIR_RETURN_IF_ERROR(
        RepairNamed(engine.compactor().TakeFailure(), engine, stop).status());
  }
  return OkStatus();
}

Status RebuildLoop(Engine& engine, int64_t interval_ns, const StopFlag& stop) {
  for (int64_t pause = std::min(interval_ns, kSecond); stop.Sleep(pause);) {
    const int64_t started = SteadyNanos();
    const Status status = engine.RebuildStale(Rebuilds::kSettled, stop);
    engine.memtable().ForgetOverwrites();
    pause = std::max(interval_ns, kRebuildPause * (SteadyNanos() - started));
    if (status.ok() || absl::IsCancelled(status)) continue;
    // Queries read the rows instead, and report the same cause if it lasts.
    LogWarning("cannot rebuild stale rankings: ", status.message());
    WEIR_ASSIGN_OR_RETURN(const bool set_aside,
                          RepairNamed(status, engine, stop));
    if (!set_aside) pause = std::max(pause, kMinute);
  }
  return OkStatus();
}

}  // namespace weir
