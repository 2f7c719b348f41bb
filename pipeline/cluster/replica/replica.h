#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/cluster/replica/cluster_monitor.h"
#include "pipeline/cluster/replica/open_shard.h"
#include "pipeline/cluster/sync/copy_sender.h"
#include "pipeline/cluster/sync/property_repair.h"

namespace weir {

// The options of an engine in a directory, which starts at the data directory,
// with a share of the node's memory.
using EngineMaker =
    std::function<EngineOptions(const std::string& dir, double share)>;

// What the replicas of one node have in common. All must outlive them.
struct ReplicaContext {
  NodeContext node;
  ClusterMonitor& monitor;
  Peers& peers;
  // The data directory.
  FileSystem& fs;
  const EngineMaker& make_engine;
};

// One node's copy of a shard. It fills itself from the shard topic or from
// another replica, replaces itself when it is damaged or has fallen off the
// topic, and opens its engine again after a full disk or a new epoch.
// Thread-safe.
class Replica {
 public:
  Replica(const ReplicaContext& context, uint32_t shard, double memory_share);
  ~Replica() { Stop(); }

  // Commits, and closes the store. Requires: not called by two threads.
  void Stop();
  // The same, and removes the store once no query reads it.
  Status Discard();
  // What it cannot get past by itself, and should end the node.
  Status failure() const;

  // Waits until `deadline` for the horizon. Aborted means that it is on its way
  // there, and Unavailable that it lacks some of the shard's history. The
  // result keeps the store open.
  StatusOr<std::shared_ptr<OpenShard>> AwaitBarrier(
      const v1::ReadBarrier& barrier, int64_t deadline) const;
  // Null while the store is closed.
  std::shared_ptr<OpenShard> open() const;
  v1::ReplicaReport Report(const v1::ReadBarrier& barrier) const;
  bool IsCurrent(OpenShard& open) const;

  // Has the part that the error names checked, and set aside if it is damaged.
  void ReportDamage(const Status& error);

  // The other ends of what it asks of other replicas.
  StatusOr<std::string> AnswerCopy(const v1::CopyRequest& request);
  StatusOr<v1::TreeReply> AnswerTree(OpenShard& open,
                                     const v1::TreeRequest& request) {
    return properties_.Answer(open.engine(), request);
  }

  Status DiscardPropertyTree(OpenShard& open) {
    return properties_.DiscardTree(open.engine());
  }

 private:
  void Run();
  // Returns how long to rest.
  StatusOr<int64_t> Step();
  Status Reconcile(OpenShard& open);
  Status Open();
  Status Close();
  // Whether the shard topic can fill an empty store.
  bool CanStartEmpty() const;
  // The nodes with a sound replica, best first.
  std::vector<std::string> Sources() const;
  StatusOr<v1::ShardAnswer> Ask(const std::string& node,
                                v1::ShardRequest work) const;
  // Unavailable if no other replica has given a copy.
  Status Replace();
  Status RemoveStore();
  // Ends the message of a copy that has failed, with what an operator can do.
  std::string LastResort() const;
  void RepairProperties(OpenShard& open);
  void SetProblem(std::string problem, bool warns);

  const ReplicaContext context_;
  const uint32_t shard_;
  const EngineOptions options_;
  const int64_t began_ = SteadyNanos();
  CopySender sender_;
  PropertyRepair properties_;
  StopFlag stop_;

  // These belong to Run().
  std::shared_ptr<Garbage> garbage_ = std::make_shared<Garbage>(options_.fs);
  // Why the store cannot be opened, or cannot commit.
  Status broken_;
  Status last_damage_;
  int64_t next_look_ = 0;
  int64_t next_copy_ = 0;
  int64_t copy_pause_ = 0;
  int64_t next_repair_;
  size_t repairs_ = 0;

  // Guards all below. Only Run() changes `open_`.
  mutable Mutex mutex_;
  std::shared_ptr<OpenShard> open_;
  // It was complete when it was closed, and is about to open again.
  bool reopening_ = false;
  bool damaged_ = false;
  std::string problem_;
  Status suspicion_;
  Status failure_;
  std::thread thread_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_H_
