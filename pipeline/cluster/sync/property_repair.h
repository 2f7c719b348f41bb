#ifndef WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_

#include <cstddef>
#include <functional>

#include "common/base/mutex.h"
#include "pipeline/engine/engine.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// Makes the properties of two replicas of a shard agree. Replicas read the same
// records, so they differ only after a loss or a limit on one of them. Each
// replica has one PropertyRepair, and pulls what is newer on the other.
// Thread-safe.
class PropertyRepair {
 public:
  // Sends a request to Answer() on the other replica.
  using Asker = std::function<StatusOr<v1::TreeReply>(const v1::TreeRequest&)>;

  // The numbers of PropertyTree slots (hash buckets) that differed, of leaves
  // that were compared, and of properties that were fetched.
  struct Outcome {
    size_t slots = 0;
    size_t leaves = 0;
    size_t properties = 0;
  };

  // Answers one request of the other replica's Pull() from the last commit.
  StatusOr<v1::TreeReply> Answer(Engine& engine,
                                 const v1::TreeRequest& request);

  // Compares the roots of the two PropertyTrees, then their slots, then the
  // leaves of the slots that differ, and commits the revisions that are newer
  // on the other replica. It leaves out revisions that `engine` has yet to read
  // from the shard topic.
  StatusOr<Outcome> Pull(Engine& engine, const Asker& ask);

  // Calls PropertyTree::Discard(). The next comparison builds the tree again.
  Status DiscardTree(Engine& engine);

 private:
  // It guards no data, but is held while the tree's file is read or written.
  Mutex mutex_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_
