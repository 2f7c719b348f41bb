#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_NODE_CONTEXT_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_NODE_CONTEXT_H_

#include <map>
#include <string>
#include "common/base/scheduler.h"
#include "common/rpc/cluster_config.h"
#include "ingest/log/log.h"
#include "pipeline/cluster/control/control_log.h"
#include "pipeline/runtime/ingester.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// What the decoders and replicas of one node have in common. The referenced
// objects must outlive them.
struct NodeContext {
  const ClusterConfig& cluster;
  const IngesterOptions& ingester;
  // Kafka, as AsClusterLog() presents it.
  Log& log;
  ControlLog& control;
  Scheduler& scheduler = Scheduler::Real();
};

// What nodes have said about themselves, by their names.
using ReportsByNode = std::map<std::string, v1::NodeReport>;

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_NODE_CONTEXT_H_
