#ifndef WEIR_COMMON_RPC_SHARDS_H_
#define WEIR_COMMON_RPC_SHARDS_H_

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/base/time.h"
#include "common/rpc/peers.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// The shards of a cluster, as one query or command sees them. Not thread-safe.
class Shards {
 public:
  // `peers` must outlive this. `check` fails once the caller has given up, and
  // is called by several threads.
  Shards(Peers& peers, v1::Location location, bool allow_partial,
         std::function<Status()> check)
      : peers_(peers),
        location_(std::move(location)),
        allow_partial_(allow_partial),
        check_(std::move(check)) {}

  const v1::Location& location() const { return location_; }
  uint32_t count() const { return location_.routes_size(); }

  // Has one replica of each of the request's shards answer, or of every shard
  // if it names none. It turns to the next replica if one fails. The answers
  // ascend by shard, and all reflect the same deletes and replays.
  //
  // Unavailable names the shards that no replica has answered for. If a partial
  // answer is allowed, they are left out instead.
  StatusOr<std::vector<v1::ShardAnswer>> Ask(v1::ShardRequest request);

  // These three describe the answers so far.
  const std::set<uint32_t>& missing() const { return missing_; }
  // Whether each came from a replica that has lately been at the topic's end.
  bool current() const { return current_; }
  int64_t oldest_commit() const { return oldest_commit_; }

 private:
  struct Search;

  // Asks for each shard that is still open, of the next node on its route.
  // Returns whether there was any.
  StatusOr<bool> AskNext(const v1::ShardRequest& request,
                         std::map<uint32_t, Search>& searches);
  Status GiveUp(const std::map<uint32_t, Search>& searches);

  Peers& peers_;
  v1::Location location_;
  const bool allow_partial_;
  const std::function<Status()> check_;
  // The nodes that have not answered, and why. They are not asked again.
  std::map<std::string, Status> silent_;
  std::set<uint32_t> missing_;
  bool current_ = true;
  int64_t oldest_commit_ = kMaxTime;
};

// Null if the node has none of that shard.
const v1::ReplicaReport* FindReplica(const v1::NodeReport& report,
                                     uint32_t shard);

// Such as "shards 1, 4".
std::string NameShards(const std::set<uint32_t>& shards);

// The message in an answer.
template <typename Message>
StatusOr<Message> ResultOf(const v1::ShardAnswer& answer) {
  if (answer.code() != 0)
    return Status(static_cast<absl::StatusCode>(answer.code()), answer.error());
  Message message;
  if (!message.ParseFromString(answer.result()))
    return DataLoss("the answer for shard ", answer.shard(), " cannot be read");
  return message;
}

}  // namespace weir

#endif  // WEIR_COMMON_RPC_SHARDS_H_
