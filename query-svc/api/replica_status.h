#ifndef WEIR_QUERY_SVC_API_REPLICA_STATUS_H_
#define WEIR_QUERY_SVC_API_REPLICA_STATUS_H_

#include "weir/v1/api.pb.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// The part of `weir status` that describes a cluster's nodes. `location` must
// come from Call::OpenForMonitoring(), so that it has the nodes' reports. The
// empty location of a single node gives no rows and no notices.

// Fills `table` with a row for each owner of each shard, and for any other node
// that still holds a replica of it.
void ListReplicas(const v1::Location& location, v1::Table& table);

// Adds a notice for each node that does not answer or that reports a problem.
void AddNodeNotices(const v1::Location& location, v1::Table& table);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_REPLICA_STATUS_H_
