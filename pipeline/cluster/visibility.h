#ifndef WEIR_PIPELINE_CLUSTER_VISIBILITY_H_
#define WEIR_PIPELINE_CLUSTER_VISIBILITY_H_

#include <cstdint>
#include <vector>
#include "common/rpc/shard_client.h"
#include "pipeline/cluster/member.h"
#include "storage/model/offset.h"

namespace weir {

// These functions report how far a cluster has read its sources, and wait for
// records to become visible to queries. All are thread-safe.

// Returns the end of each partition of the state's sources: the last stable
// offset, or with `high_watermarks` the next offset to be written.
StatusOr<LogEnds> FindSourcePartitionEnds(Log& log, const ClusterState& state,
                                          bool high_watermarks);

// Returns the end of each shard's partition of the shard topic, or Unavailable
// if one has no leader.
StatusOr<std::vector<Offset>> FindShardTopicEnds(Member& member);

// Returns a barrier for `state` and for the source records before `ends`.
v1::ReadBarrier ReadBarrierAt(const ClusterState& state, const LogEnds& ends);

// Returns a barrier for all that the control topic and the sources hold now.
StatusOr<v1::ReadBarrier> FindReadBarrier(Member& member, const StopFlag& stop);

// Returns FailedPrecondition if a node reports that a partition needs an
// operator before it can be decoded up to `barrier`.
Status CheckDecodable(const Member& member, const v1::ReadBarrier& barrier,
                      const ClusterMonitor::Reports& reports);

// Waits until a query through any node would see all that `barrier` names. It
// waits for no node that is down, and for a replica that lags only if its shard
// has no other. Returns DeadlineExceeded once `stop` is set.
Status AwaitReadBarrier(Member& member, const v1::ReadBarrier& barrier,
                        const StopFlag& stop);

// Returns a client of all shards for a command. With the same state, every node
// asks the same replica first. `stop` must outlive the result.
ShardClient ShardsOf(Member& member, const v1::ReadBarrier& barrier,
                     const StopFlag& stop, bool allow_partial = false);

// Returns, for each source partition, its progress in the shard that is
// furthest behind. With `allow_partial`, shards that do not answer are ignored.
StatusOr<Partitions> LowestMarks(Member& member, const StopFlag& stop,
                                 bool allow_partial = false);

// Returns how far each source partition has been decoded, with the problems
// that the decoders report. The row totals in it are those of one shard.
StatusOr<Partitions> ReadSourcePartitions(Member& member, const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_VISIBILITY_H_
