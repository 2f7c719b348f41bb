#ifndef WEIR_QUERY_SVC_API_CLUSTER_STATUS_H_
#define WEIR_QUERY_SVC_API_CLUSTER_STATUS_H_

#include "query-svc/api/weir_api.h"

namespace weir {

namespace v1 {
class ShardResult;
}  // namespace v1

// `weir status` in a cluster. Each requires a view with shards and reports.

// The partitions of the sources, with the totals of all shards and the offsets
// of the last.
Status ListClusterPartitions(const View& view, QueryContext& context,
                             v1::Table& table);
// What one shard gives for that.
void DescribeProgress(const View& view, v1::ShardResult& result);

// A line for each owner of each shard, and for any other node that holds it.
Status ListReplicas(const View& view, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_CLUSTER_STATUS_H_
