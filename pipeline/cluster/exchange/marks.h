#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_

#include <cstdint>
#include <map>

#include "ingest/batch/chunk.h"
#include "weir/v1/cluster.pb.h"

namespace weir {

// What a replica makes of the offsets in a record of the shard topic.
struct Verdict {
  // By source partition: where the record starts it, for the source partitions
  // that are new.
  std::map<SourcePartition, int64_t> started;
  // By source partition: the mark that the record starts beyond, or -1 for a
  // source partition that has not started. Its rows are dropped, and a decoder
  // must go back there.
  std::map<SourcePartition, int64_t> wanted;
};

// Leaves in `chunk` the rows of the offsets that follow on the shard's marks,
// which are the source partitions' next offsets, and adds their dead letters
// and advance. So each offset counts once, however many decoders send it, and
// in whatever cuts.
Verdict KeepNew(const v1::BatchHeader& header, const Partitions& marks,
                const ShardProgress& shard, Chunk& chunk);

// The same for a record of a replay, all of which is new.
void KeepAll(const v1::BatchHeader& header, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
