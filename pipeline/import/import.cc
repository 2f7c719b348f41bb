#include "pipeline/import/import.h"

#include <cstdint>
#include <memory>
#include <string>
#include <thread>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "pipeline/engine/progress.h"
#include "pipeline/import/import_run.h"

namespace weir {
namespace {

// Commits and merges once the memtable is half full, since no ingester may be
// running beside an import.
Status CommitIfHalfFull(Engine& engine, StopFlag& stop) {
  if (!engine.memtable().WaitUntilCommitIsDue(20 * kMillisecond)) {
    // The engine is closing.
    stop.Set();
    return OkStatus();
  }
  if (!engine.memtable().CommitIsDue()) return OkStatus();
  WEIR_RETURN_IF_ERROR(engine.Checkpoint());
  // Keeps the number of parts from growing with the import.
  return engine.compactor().MergeSome(stop).status();
}

Status FeedEngine(ImportRun& run, Engine& engine, const StopFlag& stop,
                  const ProgressSink& progress) {
  const std::shared_ptr<void> no_replay = engine.BeginReplay();
  if (stop.IsSet()) return Cancelled("the import was stopped");
  SourceId source = 0;
  WEIR_RETURN_IF_ERROR(engine.catalog().Edit(
      [&](const Catalog& stored) { return run.Declare(stored, source); }));
  StopFlag ended(&stop);
  Status committed;
  std::thread committer = StartThread("weir-import", [&] {
    while (committed.ok() && !ended.IsSet())
      committed = CommitIfHalfFull(engine, ended);
    ended.Set();
  });
  EngineIntake intake(engine, ended);
  Status fed = run.Feed(
      intake, MakeSourcePartition(source, 0, 0),
      [&] { return engine.committed()->tombstones; }, ended, progress);
  ended.Set();
  committer.join();
  if (!absl::IsCancelled(fed) || committed.ok() || absl::IsCancelled(committed))
    return fed;
  return FailedPrecondition(committed.message(), "; ", fed.message());
}

Status MergeSegments(const std::string& group, const TimeSet& times,
                     Engine& engine, const StopFlag& stop,
                     const ProgressSink& progress) {
  const FileId before = engine.NewId();
  const auto touched = [&](const Segment& segment) {
    return segment.group == group && times.Overlaps(segment.times);
  };
  ProgressPace pace;
  for (bool merged = true; merged;) {
    if (pace.Due()) progress({"committed; merging"});
    WEIR_ASSIGN_OR_RETURN(merged,
                          engine.compactor().MergeFully(before, stop, touched));
  }
  return OkStatus();
}

}  // namespace

Status ImportIntoEngine(ImportRun& run, Engine& engine, const StopFlag& stop,
                        const ProgressSink& progress) {
  if (engine.replaying())
    progress({"waiting for the replay or import that runs"});
  WEIR_RETURN_IF_ERROR(FeedEngine(run, engine, stop, progress));
  if (const Status merged =
          MergeSegments(run.group(), run.times(), engine, stop, progress);
      !merged.ok())
    run.AddNote(
        Cat("all rows are stored, but `weir compact` has yet to merge them: ",
            merged.message()));
  return OkStatus();
}

}  // namespace weir
