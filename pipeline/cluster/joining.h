#ifndef WEIR_PIPELINE_CLUSTER_JOINING_H_
#define WEIR_PIPELINE_CLUSTER_JOINING_H_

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

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_JOINING_H_
