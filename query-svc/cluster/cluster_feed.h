#ifndef WEIR_QUERY_SVC_CLUSTER_CLUSTER_FEED_H_
#define WEIR_QUERY_SVC_CLUSTER_CLUSTER_FEED_H_

#include <memory>

#include "query-svc/plan/query_limits.h"
#include "storage/cluster/cluster_config.h"
#include "storage/topn/ranking_feed.h"
#include "storage/view/ingester_port.h"

namespace weir {

// Feeds a publisher by queries over all shards. `home` must outlive the feed.
std::unique_ptr<RankingFeed> NewClusterFeed(const ClusterConfig& config,
                                            IngesterPort& home,
                                            const QueryLimits& limits);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_CLUSTER_CLUSTER_FEED_H_
