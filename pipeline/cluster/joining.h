#ifndef WEIR_PIPELINE_CLUSTER_JOINING_H_
#define WEIR_PIPELINE_CLUSTER_JOINING_H_

#include <memory>
#include <string>
#include <vector>

#include "pipeline/cluster/control/control_log.h"
#include "pipeline/runtime/node_config.h"

namespace weir {

// Creates the topics, founds the cluster if no node has, and applies this
// node's config to the cluster. The caller should retry after Unavailable.
// Requires: another thread runs `control.Follow()`.
//
// The cluster takes only those sources, groups and nodes of the config that
// have changed since this node last joined. So a node that restarts with an old
// config cannot undo what other nodes have applied meanwhile.
Status JoinCluster(const NodeConfig& config, Log& log, ControlLog& control,
                   const StopFlag& stop);

// The cluster's catalog before and after JoinCluster(), and its warnings.
struct JoinPreview {
  std::shared_ptr<const Catalog> before;
  std::shared_ptr<const Catalog> after;
  std::vector<std::string> warnings;
};

// Returns what JoinCluster() would do to a cluster in `state`, or its error,
// apart from errors about topics. It changes nothing, and reads only the
// config's `cluster`, `fs`, `declarations`, `path` and `digest`.
StatusOr<JoinPreview> PreviewJoin(const NodeConfig& config, ClusterState state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_JOINING_H_
