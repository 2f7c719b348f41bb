#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_CONTEXT_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_CONTEXT_H_

#include "pipeline/cluster/exchange/node_context.h"
#include "pipeline/cluster/replica/cluster_monitor.h"
#include "pipeline/runtime/node_config.h"

namespace weir {

// What the replicas of one node have in common. The referenced objects must
// outlive the replicas.
struct ReplicaContext {
  NodeContext node;
  ClusterMonitor& monitor;
  // The node's data directory.
  FileSystem& fs;
  const EngineMaker& make_engine;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_REPLICA_CONTEXT_H_
