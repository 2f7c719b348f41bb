#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/shard_id.h"
#include "pipeline/cluster/replica/replica.h"

namespace weir {

// The replicas of one node: one for each shard that the node owns, and one for
// each shard that it has owned, until the new owners have that shard. One
// thread calls Reconcile() and Stop(). The other methods are thread-safe.
class ReplicaSet {
 public:
  // By shard.
  using Replicas = std::map<ShardId, std::shared_ptr<Replica>>;

  // `memory_share` is the fraction of the node's memory for all replicas.
  ReplicaSet(const ReplicaContext& context, double memory_share)
      : context_(context), memory_share_(memory_share) {}

  // Starts the replicas that `state` gives to this node, and discards those
  // that have been handed over. Returns the failure of any replica.
  Status Reconcile(const ClusterState& state);
  // Stops all replicas at once, and returns the first failure.
  Status Stop();

  // Returns the version of the last state that Reconcile() has had, or 0.
  uint64_t reconciled_version() const { return reconciled_version_; }
  Replicas all() const;
  // Returns Unavailable if the node has no replica of the shard.
  StatusOr<std::shared_ptr<Replica>> Find(ShardId shard) const;

 private:
  const ReplicaContext context_;
  const double memory_share_;
  // Only Reconcile() uses these: the owners by shard, and the version of the
  // state in which it first saw them.
  std::vector<std::vector<std::string>> owners_;
  uint64_t owners_version_ = 0;
  std::atomic<uint64_t> reconciled_version_ = 0;
  mutable Mutex mutex_;
  Replicas replicas_ ABSL_GUARDED_BY(mutex_);
};

// Returns whether each of `owners` reports a replica of the shard that is
// complete, sound and up to date, under `version` of the state or a later one.
bool IsSettled(ShardId shard, const std::vector<std::string>& owners,
               const ClusterMonitor::Reports& reports, uint64_t version);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_
