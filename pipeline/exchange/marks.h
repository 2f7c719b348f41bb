#ifndef WEIR_PIPELINE_EXCHANGE_MARKS_H_
#define WEIR_PIPELINE_EXCHANGE_MARKS_H_

#include <cstdint>
#include <map>

#include "ingest/batch/chunk.h"
#include "weir/v1/cluster.pb.h"

namespace weir {

// What a replica makes of the offsets in a record of the shard topic.
struct Verdict {
  // By lane: where the record starts it, for the lanes that are new.
  std::map<Lane, int64_t> started;
  // By lane: the mark that the record starts beyond, or -1 for a lane that has
  // not started. Its rows are dropped, and a decoder must go back there.
  std::map<Lane, int64_t> wanted;
};

// Leaves in `chunk` the rows of the offsets that follow on the shard's marks,
// which are the lanes' next offsets, and adds their dead letters and advance.
// So each offset counts once, however many decoders send it, and in whatever
// cuts.
Verdict KeepNew(const v1::BatchHeader& header, const Partitions& marks,
                const ShardProgress& shard, Chunk& chunk);

// The same for a record of a replay, all of which is new.
void KeepAll(const v1::BatchHeader& header, Chunk& chunk);

}  // namespace weir

#endif  // WEIR_PIPELINE_EXCHANGE_MARKS_H_
