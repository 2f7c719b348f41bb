#ifndef WEIR_COMMON_RPC_SHARD_CLIENT_H_
#define WEIR_COMMON_RPC_SHARD_CLIENT_H_

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "common/base/shard_id.h"
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "common/rpc/peers.h"
#include "common/rpc/shard_answer.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// Sends the requests of one query or command to the shards of a cluster, and
// fails over between their replicas. It remembers which nodes and shards have
// failed, and does not ask those again. Not thread-safe.
class ShardClient {
 public:
  // `location` has the nodes to try for each shard, in order, and the read
  // barrier, which says how far a replica must have read before it may answer.
  // `peers` and `stop` must outlive this object.
  ShardClient(Peers& peers, v1::Location location, bool allow_partial,
              const StopFlag& stop)
      : peers_(peers),
        location_(std::move(location)),
        allow_partial_(allow_partial),
        stop_(stop) {}

  const v1::Location& location() const { return location_; }
  // Returns the number of shards in the cluster.
  uint32_t count() const { return location_.routes_size(); }

  // Gets an answer from one replica of each shard that `request` names, or of
  // every shard if it names none. The answers are sorted by shard, and all
  // reflect the same deletes and replays.
  //
  // Returns Unavailable, naming the shards, if no replica of some shard
  // answers, or DataLoss if the reason is damage. With `allow_partial`, such
  // shards are left out instead. Returns Cancelled once `stop` is set.
  StatusOr<std::vector<v1::ShardAnswer>> Ask(v1::ShardRequest request);

  // Returns the shards for which no replica has answered, in any call of Ask().
  const std::set<ShardId>& missing() const { return missing_; }
  // Returns whether every answer so far came from a replica that has recently
  // been at the end of its topic.
  bool current() const { return current_; }
  // Returns the time of the oldest commit that an answer came from, or kMaxTime
  // before the first answer.
  int64_t oldest_commit() const { return oldest_commit_; }

 private:
  struct Search;

  // Sends `request`, for each shard that has no answer yet, to the next node on
  // the shard's route. Returns false if no node was left to ask.
  StatusOr<bool> AskNext(const v1::ShardRequest& request,
                         std::map<ShardId, Search>& searches);
  // Records the shards without an answer as missing. Returns an error for them
  // unless partial answers are allowed.
  Status RecordMissing(const std::map<ShardId, Search>& searches);

  Peers& peers_;
  v1::Location location_;
  const bool allow_partial_;
  const StopFlag& stop_;
  // The error of each node that has not answered.
  std::map<std::string, Status> failed_nodes_;
  std::set<ShardId> missing_;
  bool current_ = true;
  int64_t oldest_commit_ = kMaxTime;
};

// Returns the node's replica of `shard`, or null if it has none.
const v1::ReplicaReport* FindReplica(const v1::NodeReport& report,
                                     ShardId shard);

// Returns a phrase such as "shards 1, 4".
std::string NameShards(const std::set<ShardId>& shards);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_SHARD_CLIENT_H_
