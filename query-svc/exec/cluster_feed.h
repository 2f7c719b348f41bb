#ifndef WEIR_QUERY_SVC_EXEC_CLUSTER_FEED_H_
#define WEIR_QUERY_SVC_EXEC_CLUSTER_FEED_H_

#include <memory>

#include "common/rpc/cluster_config.h"
#include "common/rpc/ingester_port.h"
#include "compute/context/query_limits.h"
#include "compute/ranking/ranking_feed.h"

namespace weir {

// Returns a feed that computes rankings by querying all shards of the cluster.
// `home` reaches the ingester of the local node, which is `config.node`.
// Setting `stop` cancels the queries. Both must outlive the feed.
std::unique_ptr<RankingFeed> NewClusterFeed(const ClusterConfig& config,
                                            IngesterPort& home,
                                            const QueryLimits& limits,
                                            const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CLUSTER_FEED_H_
