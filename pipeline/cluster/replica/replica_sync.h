#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SYNC_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SYNC_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>
#include "common/base/shard_id.h"
#include "pipeline/cluster/replica/replica_context.h"
#include "pipeline/cluster/sync/copy_sender.h"
#include "pipeline/cluster/sync/property_repair.h"

namespace weir {

// What one replica exchanges with the other replicas of its shard: whole copies
// of the store (part sync) and newer properties (property repair).
//
// A copy arrives in a directory beside the store, and then replaces the store
// by a rename, so a crash leaves the old store, no store or the whole copy.
//
// OfferCopy(), ContinueCopy() and properties() serve other nodes, and are
// thread-safe. The other methods are for one thread at a time.
class ReplicaSync {
 public:
  // A copy that has arrived and is verified.
  struct Copy {
    std::string node;
    uint64_t received_bytes = 0;
  };

  // `store_fs` is the shard's directory. `report_damage` gets errors that name
  // a part of the store which may be damaged, from any thread.
  ReplicaSync(const ReplicaContext& context, ShardId shard,
              std::shared_ptr<FileSystem> store_fs,
              std::function<void(const Status&)> report_damage);

  // Returns the other nodes that have a complete and sound replica. Those that
  // are up to date come first.
  std::vector<std::string> Sources() const;

  // Receives a copy from the first source that can give one. `on_progress` gets
  // a line for an operator now and then. Returns ResourceExhausted if the disk
  // is full, and Unavailable for any other failure.
  StatusOr<Copy> FetchCopy(const StopFlag& stop,
                           const std::function<void(std::string)>& on_progress);
  // Replaces the store with the fetched copy. Requires: the store is closed.
  Status InstallCopy(const Copy& copy);
  // Removes the store and any unfinished copy. Requires: the store is closed.
  Status RemoveAll();
  // Finishes the removal of a store that a crash has interrupted.
  Status RemoveReplacedStore();

  // Begins a lease that pins the files of `commit` for another replica, and
  // returns a serialized v1::CopyOffer.
  std::string OfferCopy(std::shared_ptr<const Manifest> commit);
  // Answers a request that names a lease from OfferCopy().
  StatusOr<std::string> ContinueCopy(const v1::CopyRequest& request);
  // Ends the leases whose receivers have stopped sending requests.
  void EndIdleLeases() { sender_.EndIdleLeases(); }

  // Fetches the properties that are newer on one of Sources(), which it asks in
  // rotation. After a failure, the next call tries again.
  void RepairProperties(Engine& engine, const StopFlag& stop);
  PropertyRepair& properties() { return properties_; }

 private:
  // Sends `work` to the node's replica of this shard.
  StatusOr<v1::ShardAnswer> Ask(const std::string& node, v1::ShardRequest work,
                                const StopFlag& stop) const;
  Status RemoveStore();

  const ReplicaContext context_;
  const ShardId shard_;
  const std::shared_ptr<FileSystem> store_fs_;
  const std::function<void(const Status&)> report_damage_;
  // These three directories are relative to the data directory.
  const std::string store_dir_ = ShardDir(shard_);
  const std::string incoming_dir_ = store_dir_ + ".incoming";
  const std::string replaced_dir_ = store_dir_ + ".old";
  CopySender sender_;
  PropertyRepair properties_;
  size_t property_repairs_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_SYNC_H_
