#ifndef WEIR_PIPELINE_CLUSTER_JOINING_H_
#define WEIR_PIPELINE_CLUSTER_JOINING_H_

#include <memory>
#include <string>
#include <vector>

#include "pipeline/cluster/control/control_log.h"
#include "pipeline/cluster/member_config.h"

namespace weir {

// Makes the topics, founds the cluster if nobody has, and gives it the node's
// config. Unavailable is worth another try. Requires: `control` follows its
// topic.
//
// The sources and groups, and the list of nodes, are each the cluster's as the
// last node to bring a change has them. A node that starts with what it had
// before brings none, so one that was down cannot turn the others back.
Status JoinCluster(const MemberConfig& config, Log& log, ControlLog& control,
                   const StopFlag& stop);

// What JoinCluster() would make of the cluster.
struct JoinPreview {
  std::shared_ptr<const Catalog> before;
  std::shared_ptr<const Catalog> after;
  std::vector<std::string> warnings;
};

// Gives the error of JoinCluster() if `state` is the cluster's, apart from
// those about topics. It changes nothing, and needs only the config's cluster,
// files, declarations, path and digest.
StatusOr<JoinPreview> PreviewJoin(const MemberConfig& config,
                                  ClusterState state);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_JOINING_H_
