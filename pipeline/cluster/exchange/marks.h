#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_

#include <cstdint>
#include <map>

#include "ingest/batch/chunk.h"
#include "weir/v1/cluster.pb.h"

namespace weir {

// A shard's mark for a source partition is the next offset that the shard needs
// of that partition. A span is the range of offsets that a record of the shard
// topic covers.

// The spans of one record that do not simply continue the shard's marks.
struct SpanOutcome {
  // The first offset of each source partition that is new to the shard.
  std::map<SourcePartition, int64_t> started;
  // The mark of each source partition whose span begins beyond the mark, or -1
  // if the shard has no mark. The span's rows are dropped, and a decoder must
  // go back to the mark.
  std::map<SourcePartition, int64_t> wanted;
};

// Keeps only the rows of `chunk` that continue `marks`, and adds their dead
// letters and progress from `header`. So each offset counts once, however many
// decoders send it, and however they divide their records.
SpanOutcome KeepNew(const v1::BatchHeader& header, const Partitions& marks,
                    const ShardProgress& shard, Chunk& chunk);

// Like KeepNew(), for a record of a replay, all of whose rows are new.
void KeepAll(const v1::BatchHeader& header, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
