#ifndef WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_
#define WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>

#include "pipeline/engine/engine.h"
#include "pipeline/replay/reread.h"

namespace weir {

// The output of a replay, in parts that no reader sees until they are swapped
// in. What is left of them is removed. Use it on one thread.
class StagedReplay {
 public:
  // Waits for the replay or import that runs. `engine` must outlive this.
  explicit StagedReplay(Engine& engine);
  ~StagedReplay();

  // Commits what the engine has read. Requires: called first.
  Status Begin();
  // That commit. It keeps no merged part on the disk.
  const Manifest& began() const { return began_; }

  // They stage what is read under them. `deletes` has the tombstones and TTLs
  // to apply. It and `log` must outlive the result.
  RereadOptions Options(Log& log, const Manifest& deletes, size_t threads);

  // Counts the rows that it replaces. FailedPrecondition means that the swap
  // would lose rows to a limit.
  Status Count(const ReplayPlan& plan, Reread& reread, const StopFlag& stop);

  // One commit, which includes what `within` does to the memtable.
  Status Swap(
      const ReplayPlan& plan, Reread& reread, v1::AdminReply& reply,
      const std::function<void()>& within = [] {});

 private:
  class Staging;

  Engine& engine_;
  const std::shared_ptr<void> turn_;
  Manifest began_;
  const std::unique_ptr<Staging> staging_;
  std::atomic<bool> over_limit_ = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_STAGED_REPLAY_H_
