#ifndef WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_
#define WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_

#include <cstdint>
#include <memory>
#include <utility>

#include "common/base/mutex.h"
#include "common/rpc/peers.h"
#include "compute/context/query_context.h"
#include "storage/scan/store_reader.h"
#include "storage/scan/view.h"

namespace weir {

// Makes the views of a cluster: its catalog, and whom to ask for each shard.
// Thread-safe.
class ClusterReader {
 public:
  // `home` is the port of the config's own node, and must outlive the reader.
  ClusterReader(ClusterConfig config, IngesterPort& home)
      : peers_(std::move(config), home) {}

  const ClusterConfig& config() const { return peers_.config(); }

  // It asks its own node, or if that is down another. With `strong`, that first
  // waits until all that the sources hold is visible. `context` must outlive
  // the view.
  StatusOr<View> Open(const ViewNeeds& needs, bool strong, bool allow_partial,
                      QueryContext& context);

 private:
  struct Known {
    uint64_t cluster_id = 0;
    uint64_t version = 0;
    std::shared_ptr<const Catalog> catalog;
  };

  Peers peers_;
  Mutex mutex_;
  Known known_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_
