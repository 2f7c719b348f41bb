#ifndef WEIR_PIPELINE_CLUSTER_CLUSTER_COMMANDS_H_
#define WEIR_PIPELINE_CLUSTER_CLUSTER_COMMANDS_H_

#include "pipeline/cluster/member.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// Carries out any command but a reload. Deletes, replays, resets and imports
// are the whole cluster's, and the others are for this node's replicas.
Status RunClusterCommand(Member& member, const v1::AdminRequest& request,
                         const StopFlag& stop, const ProgressSink& progress,
                         v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CLUSTER_COMMANDS_H_
