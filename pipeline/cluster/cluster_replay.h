#ifndef WEIR_PIPELINE_CLUSTER_CLUSTER_REPLAY_H_
#define WEIR_PIPELINE_CLUSTER_CLUSTER_REPLAY_H_

#include "pipeline/cluster/member.h"
#include "weir/v1/admin.pb.h"

namespace weir {

// Runs Replay() on this node with the shard topic as its output. Replicas
// ignore the new rows until one record of the control topic commits the replay.
// Before that record, an error or a crash changes no query result.
Status ReplayInCluster(Member& member, const v1::ReplayRequest& request,
                       bool dry_run, const StopFlag& stop,
                       const ProgressSink& progress, v1::AdminReply& reply);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CLUSTER_REPLAY_H_
