#ifndef WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_
#define WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_

#include "pipeline/cluster/member.h"

namespace weir {

// Answers a request from another node or from a query service. The request asks
// for the locations of the shards, for this node's status report, or for work
// on its replicas. Thread-safe.
Status AnswerPeer(Member& member, const v1::PeerRequest& request,
                  const StopFlag& stop, v1::PeerResponse& response);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_
