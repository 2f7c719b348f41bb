#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "common/base/first_failure.h"
#include "pipeline/cluster/replica/action_taker.h"
#include "pipeline/cluster/replica/follower.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// One opening of a replica's engine, with the threads that feed it.
// Thread-safe.
class OpenShard {
 public:
  OpenShard(const NodeContext& node, std::unique_ptr<Engine> engine);
  // Requires: Stop() has been called.
  ~OpenShard() = default;

  // Ends the threads, and commits what was read.
  Status Stop();
  // What has ended one of them.
  Status failure() const { return failure_.status(); }

  Engine& engine() { return *engine_; }
  StoreReader& reader() { return reader_; }
  const Follower& follower() const { return follower_; }
  const ActionTaker& actions() const { return actions_; }
  // Set by Stop().
  const StopFlag& halt() const { return halt_; }

  bool HasReached(const v1::ReadBarrier& barrier) const;
  // Why only a copy of another replica would make it whole. Empty if it is.
  std::string Defect() const;
  // Whether it needs records that the shard topic no longer has.
  bool IsStranded() const {
    return !follower_.stranded().empty() || !actions_.stranded().empty();
  }

 private:
  const std::unique_ptr<Engine> engine_;
  StoreReader reader_;
  StopFlag halt_;
  Follower follower_;
  ActionTaker actions_;
  FirstFailure failure_;
  std::vector<std::thread> threads_;
  std::thread checkpoints_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_OPEN_SHARD_H_
