#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "common/base/shard_id.h"
#include "pipeline/cluster/replica/open_shard.h"
#include "pipeline/cluster/replica/replica_context.h"
#include "pipeline/cluster/replica/replica_sync.h"
#include "pipeline/runtime/lender.h"
#include "pipeline/runtime/reopen_policy.h"

namespace weir {

// One node's copy of a shard. The replica fills its store from the shard topic
// or from another replica, replaces the store when that is damaged or needs
// records that have expired, and opens the store again after a full disk or a
// new epoch. A task of the node's scheduler drives the states below, and makes
// at most one transition in a step. docs/architecture.md lists the transitions.
//
// Only the owner's thread may call Stop() and Discard(). The other methods are
// thread-safe.
class Replica {
 public:
  enum class State {
    // Is about to open the store in the shard's directory.
    kOpening,
    // Has no store. Copies one, or else makes an empty one if the shard topic
    // can fill that.
    kEmpty,
    // The store is open, and not yet known to be complete and sound.
    kCatchingUp,
    // The store is open, complete and sound.
    kServing,
    // Closes a complete store and opens it again, because the epoch has
    // changed. Queries wait meanwhile.
    kReopening,
    // The store is open, but has a damaged part or cannot read on. Tries to
    // replace the store with a copy.
    kDamaged,
    // Has met an error. Closes the store, and asks the ReopenPolicy what to do.
    kRecovering,
    // Waits, as on a full disk, before it opens the store again.
    kPaused,
    // The store cannot be opened or cannot commit. Tries to replace the store
    // with a copy.
    kBroken,
    // Has met an error that should end the node. See failure().
    kFailed,
    kStopped,
  };

  // The result of AwaitBarrier().
  struct Access {
    enum class Outcome {
      kReached,
      // The replica will reach the barrier by itself.
      kCatchingUp,
      // The replica lacks some of the shard's history.
      kUnavailable,
    };

    // Returns the store, or the error with which to answer another node.
    StatusOr<std::shared_ptr<OpenShard>> ForPeer() const;

    Outcome outcome = Outcome::kUnavailable;
    // Set only for kReached. The store stays open while this is held.
    std::shared_ptr<OpenShard> store;
    // Why the barrier has not been reached.
    std::string reason;
  };

  // Starts the replica's task. `memory_share` is as for an EngineMaker.
  Replica(const ReplicaContext& context, ShardId shard, double memory_share);
  ~Replica() { Stop(); }

  // Ends the task, commits, and closes the store once no query reads it.
  void Stop();
  // Stops the replica, and removes its files.
  Status Discard();

  State state() const;
  // Returns the error that has led to kFailed, or that Stop() has met.
  Status failure() const;
  // Returns null while the store is closed. The result keeps the store open.
  std::shared_ptr<OpenShard> open() const { return store_.Borrow(); }

  // Waits until the store is complete and has reached `barrier`, at most until
  // `deadline` on the scheduler's clock.
  Access AwaitBarrier(const v1::ReadBarrier& barrier, int64_t deadline) const;
  // Describes the replica for other nodes and for `weir status`.
  v1::ReplicaReport Report(const v1::ReadBarrier& barrier) const;
  // Returns whether `store` has read all that the shard topic held a moment
  // ago.
  bool IsCurrent(OpenShard& store) const;

  // Asks the replica's task to verify the part that `error` names, and to mark
  // the part as damaged if it is.
  void ReportDamage(const Status& error);

  // Answers one request of another replica that copies this one. The result is
  // a serialized v1::CopyOffer or v1::SyncChunk, or empty.
  StatusOr<std::string> AnswerCopy(const v1::CopyRequest& request);
  // These two forward to the replica's PropertyRepair.
  StatusOr<v1::TreeReply> AnswerTree(OpenShard& store,
                                     const v1::TreeRequest& request) {
    return sync_.properties().Answer(store.engine(), request);
  }
  Status DiscardPropertyTree(OpenShard& store) {
    return sync_.properties().DiscardTree(store.engine());
  }

 private:
  // The state after a step, and the pause before the next step.
  struct Next {
    State state;
    int64_t pause_ns = 0;
  };

  int64_t Step();
  // Does the work of one state. An error leads to kRecovering.
  StatusOr<Next> Advance(State state);
  StatusOr<Next> WhileOpening();
  StatusOr<Next> WhileEmpty();
  StatusOr<Next> WhileOpen(State state);
  Next WhileRecovering();
  StatusOr<Next> WhileBroken();

  StatusOr<Next> OpenStore();
  // Returns the status of the last commit.
  Status CloseStore();
  // Sets damaged parts aside, marks a filled store as complete, and repairs
  // its properties when that is due.
  Status MaintainStore(OpenShard& store);
  StatusOr<bool> HasStore() const;
  // Returns whether the shard topic is the best source for an empty store.
  bool CanStartEmpty() const;
  StatusOr<Next> StartEmpty();
  // Replaces the store with another replica's copy, if an attempt is due and
  // succeeds. Otherwise the replica stays in `state`.
  StatusOr<Next> TryCopy(State state);
  // Explains a failed copy, and says what an operator can do.
  std::string DescribeFailedCopy(State state, const Status& error) const;

  std::string defect() const;
  void SetDefect(std::string defect);
  // With `warns`, a new problem is logged too.
  void SetProblem(std::string problem, bool warns);

  const ReplicaContext context_;
  Scheduler& scheduler_;
  const ShardId shard_;
  const int64_t started_at_;
  // Only the replica's task changes `options_.garbage`.
  EngineOptions options_;
  ReplicaSync sync_;
  Lender<OpenShard> store_;

  // Only the task uses these. The times are on the scheduler's clock.
  ReopenPolicy policy_;
  // The error that has led to kRecovering.
  Status error_;
  int64_t next_defect_check_ = 0;
  int64_t next_copy_ = 0;
  int64_t copy_pause_ns_ = 0;
  int64_t next_property_repair_;

  mutable Mutex mutex_;
  State state_ ABSL_GUARDED_BY(mutex_) = State::kOpening;
  // Why the store needs to be replaced, or empty. It outlasts a reopening.
  std::string defect_ ABSL_GUARDED_BY(mutex_);
  // What the replica is busy with or waits for, in words for an operator.
  std::string problem_ ABSL_GUARDED_BY(mutex_);
  Status reported_damage_ ABSL_GUARDED_BY(mutex_);
  Status failure_ ABSL_GUARDED_BY(mutex_);

  StopFlag stop_;
  std::unique_ptr<Scheduler::Task> task_;
};

// Returns the state's name in lower case, such as "catching up".
std::string_view NameOf(Replica::State state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_
