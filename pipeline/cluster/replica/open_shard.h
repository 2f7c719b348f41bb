#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_

#include <memory>
#include <string>
#include "pipeline/cluster/replica/action_applier.h"
#include "pipeline/cluster/replica/follower.h"
#include "pipeline/runtime/shard_runtime.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// One opening of a replica's store: a ShardRuntime, which a Follower feeds with
// rows and an ActionApplier with deletes and replays. Only the Replica that
// owns it may call Stop(). The other methods are thread-safe.
class OpenShard {
 public:
  // Starts the runtime's threads, and one each for the follower and the
  // actions.
  OpenShard(const NodeContext& node, std::unique_ptr<ShardRuntime> runtime);
  ~OpenShard() { runtime_->StopThreads(); }

  // Ends the threads, and commits what they have read.
  Status Stop();
  // Returns the first error of any thread.
  Status failure() const { return runtime_->failure(); }
  // Is set once a thread has failed or Stop() is called. Long work on the store
  // must then end, since the replica waits for it.
  const StopFlag& halt() const { return runtime_->halt(); }

  Engine& engine() const { return runtime_->engine(); }
  StoreReader& reader() { return runtime_->reader(); }
  const Follower& follower() const { return follower_; }
  // Includes what is not committed yet.
  ShardProgress progress() const { return engine().memtable().shard(); }

  // Returns whether a query now sees all that `barrier` asks for.
  bool HasReached(const v1::ReadBarrier& barrier) const;
  // Returns whether the store needs records that the shard topic no longer has.
  bool IsStranded() const {
    return !follower_.stranded().empty() || !actions_.stranded().empty();
  }
  // Returns why the store is stranded or damaged, or "" if it is neither.
  std::string Defect() const;
  // Sets the fields of `report` that the store alone decides.
  void Describe(const v1::ReadBarrier& barrier,
                v1::ReplicaReport& report) const;

 private:
  const std::unique_ptr<ShardRuntime> runtime_;
  Follower follower_;
  ActionApplier actions_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_
