#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_TAKER_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_TAKER_H_

#include <cstdint>
#include <optional>
#include <string>

#include "common/base/mutex.h"
#include "pipeline/cluster/exchange/decode_session.h"
#include "pipeline/replay/staged_replay.h"

namespace weir {

// What an action says of its replay, as one shard with these marks sees it.
ReplayPlan PlanOf(const v1::Action::Replay& replay, const Partitions& marks);

// Takes the cluster's deletes and replays into a replica's engine, in order and
// one commit each. Each names the offsets that it covers, so its place among
// the rows does not matter, and reading goes on meanwhile.
//
// It stages a replay as soon as that is prepared, so that the replicas swap at
// about the same moment. Thread-safe.
class ActionTaker {
 public:
  // The replay that it has staged, or why it could not.
  struct Readiness {
    uint64_t replay = 0;
    std::string error;
  };

  // `engine` and `stop` must outlive this.
  ActionTaker(const NodeContext& node, Engine& engine, const StopFlag& stop)
      : node_(node), engine_(engine), stop_(stop) {}

  Status Run();

  Readiness readiness() const;
  // As a Follower has it.
  std::string stranded() const;

 private:
  struct Staged {
    explicit Staged(Engine& engine) : parts(engine) {}

    StagedReplay parts;
    uint64_t replay = 0;
    // The number of actions before it.
    uint64_t after = 0;
    int64_t at = SteadyNanos();
    ReplayPlan plan;
    Reread reread;
    // Why it should not be swapped in, if there is still a choice.
    Status objection;
  };

  // Returns whether there was anything to do.
  StatusOr<bool> Step();
  Status Take(const Action& action, const ClusterState& state);
  bool CanStage(const v1::Action::Replay& replay,
                const ClusterState& state) const;
  bool IsOvertaken(const v1::Action::Replay& replay) const;
  Status Stage(const Action& action, const ClusterState& state);
  bool MaySkip(const v1::Action::Replay& replay, const ClusterState& state,
               const Status& staging) const;
  // OutOfRange if the batches have expired, and NotFound if the shard topic has
  // other records in their place.
  Status ReadBatches(const Action& action,
                     const RangeReader::SeriesSource& series,
                     const RangeReader::Deliver& deliver);

  const NodeContext node_;
  Engine& engine_;
  const StopFlag& stop_;
  // It belongs to Run().
  std::optional<Staged> staged_;

  mutable Mutex mutex_;
  Readiness readiness_;   // Guarded by mutex_.
  std::string stranded_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_ACTION_TAKER_H_
