#ifndef WEIR_PIPELINE_RUNTIME_SHARD_RUNTIME_H_
#define WEIR_PIPELINE_RUNTIME_SHARD_RUNTIME_H_

#include <cstdint>
#include <functional>
#include <memory>
#include "common/base/scheduler.h"
#include "pipeline/engine/engine.h"
#include "pipeline/runtime/ingester.h"
#include "pipeline/runtime/reopen_policy.h"
#include "pipeline/runtime/thread_group.h"
#include "storage/scan/store_reader.h"

namespace weir {

// One opening of a store: its engine, and the threads that commit, merge and
// rebuild stale rankings. A single node has one runtime, and a node of a
// cluster has one for each replica. The owner feeds the engine from threads of
// its own, which it adds to threads().
//
// Only the owner's thread may call Start(), StopThreads() and Stop(). The other
// methods are thread-safe. A runtime that has stopped cannot start again.
class ShardRuntime {
 public:
  // Recovers the store, and sets aside the part that `policy.damage()` names.
  // Starts no thread. `scheduler` must outlive the runtime.
  static StatusOr<std::unique_ptr<ShardRuntime>> Open(
      EngineOptions options, ReopenPolicy& policy, const StopFlag& stop,
      Scheduler& scheduler = Scheduler::Real());

  ShardRuntime(std::unique_ptr<Engine> engine, Scheduler& scheduler);
  // Stops the threads, and commits nothing.
  ~ShardRuntime() { StopThreads(); }

  // Starts the threads. The commit thread calls `after_commit` after each of
  // its commits. With `options.until_end`, the owner rebuilds the rankings
  // once, at the end.
  void Start(
      const IngesterOptions& options,
      std::function<void()> after_commit = [] {});

  // Ends all threads, including the owner's. The engine still takes calls.
  void StopThreads();

  // Ends all threads, and commits what they have read. Returns the status of
  // that commit.
  Status Stop();

  Engine& engine() { return *engine_; }
  // Reads the committed rows and those of the memtable.
  StoreReader& reader() { return reader_; }
  ThreadGroup& threads() { return threads_; }
  // Is set once a thread has failed, or the runtime stops.
  const StopFlag& halt() const { return threads_.halt(); }
  // Returns the first error of any thread. The owner must then call Stop().
  Status failure() const { return threads_.failure(); }

 private:
  // Each of these is one step of a thread, and returns the pause before the
  // next.
  StatusOr<int64_t> CommitWhenDue(int64_t interval_ns,
                                  const std::function<void()>& after_commit);
  StatusOr<int64_t> MergeSome();
  StatusOr<int64_t> RebuildSettled(int64_t interval_ns);

  const std::unique_ptr<Engine> engine_;
  StoreReader reader_;
  // Only the commit thread uses this.
  int64_t commit_due_ns_ = 0;
  // The commit that left nothing to merge. Only the merge thread uses this.
  uint64_t idle_commit_ = 0;
  ThreadGroup threads_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_SHARD_RUNTIME_H_
