#ifndef WEIR_PIPELINE_CLUSTER_VISIBILITY_H_
#define WEIR_PIPELINE_CLUSTER_VISIBILITY_H_

#include "common/rpc/shards.h"
#include "pipeline/cluster/member.h"

namespace weir {

// How far the cluster has got, and waiting for it to get further.

// By source partition: the ends of the topics that the state's sources have,
// which are their last stable offsets unless `high_watermarks` is set.
StatusOr<LogEnds> FindSourcePartitionEnds(Log& log, const ClusterState& state,
                                          bool high_watermarks);

// By shard. Unavailable if a partition has no leader.
StatusOr<std::vector<int64_t>> FindShardTopicEnds(Member& member);

// All that the control topic and the sources hold now.
StatusOr<v1::ReadBarrier> FindReadBarrier(Member& member, const StopFlag& stop);

// FailedPrecondition if a source partition needs an operator before it gets to
// the horizon.
Status CheckDecodable(const Member& member, const v1::ReadBarrier& barrier,
                      const ClusterMonitor::Reports& reports);

// Waits until a query through any node would see the horizon. It waits for no
// node that is down, and for a replica that lags only if its shard has no
// other.
Status AwaitReadBarrier(Member& member, const v1::ReadBarrier& barrier,
                        const StopFlag& stop);

// The shards, for a command. With the same state, every node asks the same
// replica first. `stop` must outlive the result.
Shards ShardsOf(Member& member, const v1::ReadBarrier& barrier,
                const StopFlag& stop, bool allow_partial = false);

// By source partition: the progress of the shard that has had the least of it.
StatusOr<Partitions> LowestMarks(Member& member, const StopFlag& stop,
                                 bool allow_partial = false);

// How far each source partition has been decoded, with the problems that
// decoders report. Its totals are one shard's.
StatusOr<Partitions> ReadSourcePartitions(Member& member, const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_VISIBILITY_H_
