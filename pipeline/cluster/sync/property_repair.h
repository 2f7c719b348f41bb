#ifndef WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_

#include <cstddef>
#include <functional>

#include "common/base/mutex.h"
#include "pipeline/engine/engine.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// Makes the properties of two replicas agree. They read the same records, so
// they differ only after a loss or a limit on one of them. Each takes from the
// other what is newer there. Thread-safe.
class PropertyRepair {
 public:
  using Asker = std::function<StatusOr<v1::TreeReply>(const v1::TreeRequest&)>;

  // What one comparison has had to fetch.
  struct Outcome {
    size_t slots = 0;
    size_t leaves = 0;
    size_t properties = 0;
  };

  // The other replica's end.
  StatusOr<v1::TreeReply> Answer(Engine& engine,
                                 const v1::TreeRequest& request);

  // Compares the roots, then the slots, then the leaves of those that differ,
  // and commits the newer revisions. It leaves to the log those that the engine
  // has yet to read.
  StatusOr<Outcome> Pull(Engine& engine, const Asker& ask);

  // See PropertyTree::Discard(). The next comparison builds it again.
  Status DiscardTree(Engine& engine);

 private:
  // Held while the tree's file is used.
  Mutex mutex_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_PROPERTY_REPAIR_H_
