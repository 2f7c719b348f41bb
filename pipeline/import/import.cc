#include "pipeline/import/import.h"

#include <atomic>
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

// Commits and merges beside an import, since no ingester may be running.
class Keeper {
 public:
  Keeper(Engine& engine, const StopFlag& stop)
      : engine_(engine),
        stop_(stop),
        done_(&stop),
        thread_(StartThread("weir-import", [this] {
          failure_ = Loop();
          ended_ = true;
        })) {}
  ~Keeper() {
    finished_ = true;
    done_.Set();
    thread_.join();
  }

  bool ended() const { return ended_; }
  Status Check() const {
    if (ended_ && !failure_.ok()) return FailedPrecondition(failure_.message());
    return ended_ || stop_.IsSet() ? Cancelled("the import was stopped")
                                   : OkStatus();
  }

 private:
  Status Loop() {
    while (!finished_ &&
           engine_.memtable().WaitUntilHalfFull(20 * kMillisecond)) {
      if (!engine_.memtable().IsHalfFull()) continue;
      WEIR_RETURN_IF_ERROR(engine_.Checkpoint());
      // Keeps the number of parts from growing with the import.
      WEIR_RETURN_IF_ERROR(engine_.compactor().MergeSome(done_).status());
    }
    return OkStatus();
  }

  Engine& engine_;
  const StopFlag& stop_;
  std::atomic<bool> finished_ = false;
  // Ends a merge.
  StopFlag done_;
  // Set before `ended_`.
  Status failure_;
  std::atomic<bool> ended_ = false;
  std::thread thread_;
};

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

Status Import(const v1::ImportRequest& request, Engine& engine,
              const StopFlag& stop, const ProgressSink& progress,
              v1::AdminReply& reply) {
  ImportRun run(request, reply);
  WEIR_RETURN_IF_ERROR(run.Open());
  if (engine.replaying())
    progress({"waiting for the replay or import that runs"});
  {
    const std::shared_ptr<void> turn = engine.BeginReplay();
    if (stop.IsSet()) return Cancelled("the import was stopped");
    uint32_t source = 0;
    WEIR_RETURN_IF_ERROR(engine.catalog().Edit(
        [&](const Catalog& stored) { return run.Declare(stored, source); }));
    const Keeper keeper(engine, stop);
    const StopFlag ended([&] { return keeper.ended(); });
    EngineIntake intake(engine, ended);
    WEIR_RETURN_IF_ERROR(run.Feed(
        intake, MakeSourcePartition(source, 0, 0),
        [&] { return engine.committed()->tombstones; },
        [&] { return keeper.Check(); }, progress));
  }
  if (const Status merged =
          MergeSegments(request.group(), run.times(), engine, stop, progress);
      !merged.ok())
    reply.add_notes(Printable(
        Cat("all rows are stored, but `weir compact` has yet to merge them: ",
            merged.message())));
  return OkStatus();
}

}  // namespace weir
