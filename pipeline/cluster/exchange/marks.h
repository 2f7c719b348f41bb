#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_

#include <cstdint>
#include <map>

#include "ingest/batch/chunk.h"
#include "storage/model/offset.h"
#include "weir/v1/cluster.pb.h"

namespace weir {

// A shard's mark for a source partition is the next offset that the shard needs
// of that partition. A span is the range of offsets that a record of the shard
// topic covers.

// The spans of one record that do not simply continue the shard's marks.
struct SpanOutcome {
  // The first offset of each source partition that is new to the shard.
  std::map<SourcePartition, Offset> started;
  // The mark of each source partition whose span begins beyond the mark, or -1
  // if the shard has no mark. The span's rows are dropped, and a decoder must
  // go back to the mark.
  std::map<SourcePartition, Offset> wanted;
};

// Removes the rows of `chunk` that lie before `marks`, or in a span that begins
// beyond its mark. Adds the dead letters and progress of the remaining offsets
// from `header` to `chunk`. So each offset is stored once, however many
// decoders send it, and however they divide their records.
SpanOutcome KeepNew(const v1::BatchHeader& header, const Partitions& marks,
                    const ShardProgress& shard, Chunk& chunk);

// Like KeepNew(), for a record of a replay, all of whose rows are new.
void KeepAll(const v1::BatchHeader& header, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_MARKS_H_
