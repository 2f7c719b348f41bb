#ifndef WEIR_PIPELINE_CLUSTER_CLUSTER_SUBMIT_H_
#define WEIR_PIPELINE_CLUSTER_CLUSTER_SUBMIT_H_

#include <string>

#include "pipeline/cluster/member.h"

namespace weir {

// Takes what a query service hands to a node of a cluster. Rows go to the API's
// topics in Kafka, and schema changes to the control topic.
Status SubmitToCluster(Member& member, const v1::Submission& submission,
                       const StopFlag& stop, v1::Receipt& receipt);

// The part of a property change that runs where its shard is, so that changes
// of one property take turns. Returns a Receipt.
StatusOr<std::string> ChangeProperty(Member& member, OpenShard& shard,
                                     const v1::PropertyChange& change,
                                     const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_CLUSTER_SUBMIT_H_
