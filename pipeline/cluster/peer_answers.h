#ifndef WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_
#define WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_

#include "pipeline/cluster/member.h"

namespace weir {

// Answers a request of another node or of a query service: where the shards are,
// how this node is, or work for its replicas. Thread-safe.
Status AnswerPeer(Member& member, const v1::PeerRequest& request,
                  const StopFlag& stop, v1::PeerResponse& response);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_PEER_ANSWERS_H_
