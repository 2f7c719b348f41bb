#ifndef WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_
#define WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>

#include "pipeline/engine/engine.h"
#include "pipeline/replay/reread.h"

namespace weir {

// Holds the new rows of a replay in parts that no reader sees until Swap(). The
// destructor removes parts that were not swapped in. A single node and a
// replica both stage through this class. Not thread-safe.
class StagedReplay {
 public:
  // Waits for any running replay or import to end. `engine` must outlive this
  // object.
  explicit StagedReplay(Engine& engine);
  ~StagedReplay();

  // Commits what the engine has read. Requires: called first.
  Status Begin();
  // Returns the manifest that Begin() has committed. It is a copy, and pins no
  // files.
  const Manifest& began() const { return began_; }

  // Returns options under which rereading stages its rows here. `deletes` has
  // the tombstones and TTLs to apply. `deletes` and `log` must outlive the
  // result.
  RereadOptions Options(Log& log, const Manifest& deletes, size_t threads);

  // Adds the stored rows that the replay replaces to `reread.tallies`. Returns
  // FailedPrecondition if the swap would lose rows to a limit.
  Status Count(const ReplayPlan& plan, Reread& reread, const StopFlag& stop);

  // Replaces the old rows and dead letters by the staged ones, and makes the
  // rankings at the times of both stale. That is one commit, which includes
  // what `within` does to the memtable.
  Status Swap(
      const ReplayPlan& plan, Reread& reread, v1::AdminReply& reply,
      const std::function<void()>& within = [] {});

 private:
  class Staging;

  Engine& engine_;
  const std::shared_ptr<void> replay_lock_;
  Manifest began_;
  const std::unique_ptr<Staging> staging_;
  std::atomic<bool> over_limit_ = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_
