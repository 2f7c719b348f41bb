#ifndef WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_
#define WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_

#include <cstdint>
#include <memory>
#include <utility>
#include "common/base/mutex.h"
#include "common/rpc/peers.h"
#include "compute/context/query_context.h"
#include "query-svc/exec/caller.h"
#include "query-svc/exec/remote_shards.h"

namespace weir {

// Whether opening a cluster's shards also fetches a report from every node. A
// request that gathers reports always accepts partial answers.
enum class NodeReports { kSkip, kGather };

// Opens the shards of a cluster for requests: it finds out the catalog and
// which nodes to ask for each shard. Thread-safe.
class ClusterReader {
 public:
  struct Options {
    NodeReports reports = NodeReports::kSkip;
    // Whether ShardSet::TakeInventory() also counts the uncommitted parts in
    // memory.
    bool uncommitted = true;
    // If set, requests are planned against this catalog instead of the current
    // one.
    std::shared_ptr<const Catalog> catalog;
  };

  // `home` reaches the ingester of the local node, which is `config.node`, and
  // must outlive the reader.
  ClusterReader(ClusterConfig config, IngesterPort& home)
      : peers_(std::move(config), home) {}

  const ClusterConfig& config() const { return peers_.config(); }

  // Gets the catalog and the shards' routes from the local node, or from
  // another node if the local one is down. If Caller::strong is set, the node
  // that answers first waits until everything in the sources is visible. The
  // reader, `caller` and `context` must outlive the result.
  StatusOr<std::unique_ptr<RemoteShards>> Open(const Options& options,
                                               Caller& caller,
                                               QueryContext& context);

 private:
  // The last catalog received. A node sends the catalog only if it has changed.
  struct CachedCatalog {
    uint64_t cluster_id = 0;
    uint64_t version = 0;
    std::shared_ptr<const Catalog> catalog;
  };

  Peers peers_;
  Mutex mutex_;
  CachedCatalog cached_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CLUSTER_READER_H_
