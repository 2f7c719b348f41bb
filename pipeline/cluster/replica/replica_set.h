#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/cluster/replica/replica.h"

namespace weir {

// The replicas of one node: those of the shards that it owns, and those that it
// has held until their owners have them. Thread-safe.
class ReplicaSet {
 public:
  using Replicas = std::map<uint32_t, std::shared_ptr<Replica>>;

  // `memory_share` is the part of the node's memory that they have together.
  ReplicaSet(const ReplicaContext& context, double memory_share)
      : context_(context), memory_share_(memory_share) {}

  // Starts and discards replicas as the cluster's nodes demand. Gives what has
  // ended any of them. Requires: not called by two threads.
  Status Reconcile(const ClusterState& state);
  // Commits and closes all.
  Status Stop();

  // The version of the state that Reconcile() last had.
  uint64_t reconciled_version() const { return tended_; }
  Replicas all() const;
  // Unavailable if the node has none of that shard.
  StatusOr<std::shared_ptr<Replica>> Find(uint32_t shard) const;

 private:
  const ReplicaContext context_;
  const double memory_share_;
  // These two belong to Reconcile(): the owners by shard, and their version.
  std::vector<std::vector<std::string>> owners_;
  uint64_t version_ = 0;
  std::atomic<uint64_t> tended_ = 0;
  mutable Mutex mutex_;
  Replicas replicas_;  // Guarded by mutex_.
};

// Whether each of the owners has a sound replica of the shard that is up to
// date.
bool IsSettled(uint32_t shard, const std::vector<std::string>& owners,
               const ClusterMonitor::Reports& reports, uint64_t version);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SET_H_
