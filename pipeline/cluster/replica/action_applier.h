#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_APPLIER_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_APPLIER_H_

#include <cstdint>
#include <optional>
#include <string>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/node_context.h"
#include "pipeline/replay/staged_replay.h"

namespace weir {

// Returns the plan of a replay for a shard that has read up to `marks`.
ReplayPlan PlanOf(const v1::Action::Replay& replay, const Partitions& marks);

// Applies the cluster's actions, which are its deletes and replays, to a
// replica's engine, in order and with one commit each. An action names the
// offsets that it covers, so it may fall anywhere among the rows, and the
// Follower reads on meanwhile.
//
// A replay is staged as soon as the control topic announces it as prepared, so
// that all replicas swap it in at about the same moment.
//
// One thread at a time calls Step() and DiscardStaged(). The other methods are
// thread-safe.
class ActionApplier {
 public:
  // The outcome of staging the prepared replay.
  struct Readiness {
    // The replay's ID, or 0 if none has been tried since the last action.
    uint64_t replay = 0;
    // Why the replay should not commit. Empty if it is staged.
    std::string error;
  };

  // `engine` and `stop` must outlive this object.
  ActionApplier(const NodeContext& node, Engine& engine, const StopFlag& stop)
      : node_(node), engine_(engine), stop_(stop) {}

  // Applies or stages one action, as a step for Scheduler::RepeatUntilError().
  StatusOr<int64_t> Step();
  // Removes the parts of a staged replay.
  void DiscardStaged() { staged_.reset(); }

  Readiness readiness() const;
  // Returns why the next action cannot be applied until another replica's copy
  // replaces the store, or an operator accepts the loss of records. Returns ""
  // if the action can be applied.
  std::string stranded() const;

 private:
  enum class Outcome {
    // Has applied or staged an action, and the next may follow at once.
    kProgressed,
    // Waits for the Follower, or for the prepared replay to commit.
    kWaiting,
    // No action is due or prepared.
    kIdle,
  };

  struct Staged {
    explicit Staged(Engine& engine) : parts(engine) {}

    StagedReplay parts;
    // The replay's ID. It is 0 unless staging has succeeded.
    uint64_t replay = 0;
    // The number of actions that the store had applied.
    uint64_t after_actions = 0;
    // When the staged parts are discarded, on the scheduler's clock.
    int64_t expires_at = 0;
    ReplayPlan plan;
    Reread reread;
    // Why the replay should not commit. It matters only while the replay is
    // prepared and not yet committed.
    Status objection;
  };

  StatusOr<Outcome> Advance(const ClusterState& state);
  // Discards the staged parts unless they are those of `replay`, and still fit.
  void KeepStagedOnlyFor(uint64_t replay);
  StatusOr<Outcome> ApplyNext(const Action& action, const ClusterState& state);
  StatusOr<Outcome> StagePrepared(const ClusterState& state);
  Status Commit(const Action& action, const ClusterState& state);
  // Returns whether the store has read all source offsets that the replay
  // replaces, apart from those that it will never get. A backfill need not
  // wait.
  bool CanStage(const v1::Action::Replay& replay,
                const ClusterState& state) const;
  // Returns whether another action than `replay` is due next.
  bool IsOvertaken(const v1::Action::Replay& replay) const;
  Status Stage(const Action& action, const ClusterState& state,
               const StopFlag& stop);
  // Returns whether the replica may go on without the replay's rows, which
  // ReadBatches() has failed to find with the error `staging`.
  bool MaySkip(const v1::Action::Replay& replay, const ClusterState& state,
               const Status& staging) const;
  // Reads the replay's rows from the shard topic. Returns OutOfRange if they
  // have expired, and NotFound if the topic has other records in their place.
  Status ReadBatches(const Action& action, const StopFlag& stop,
                     const RangeReader::SeriesSource& series,
                     const RangeReader::Deliver& deliver);

  const NodeContext node_;
  Engine& engine_;
  const StopFlag& stop_;
  std::optional<Staged> staged_;

  mutable Mutex mutex_;
  Readiness readiness_ ABSL_GUARDED_BY(mutex_);
  std::string stranded_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_APPLIER_H_
