#ifndef WEIR_QUERY_SVC_EXEC_INGEST_PROGRESS_H_
#define WEIR_QUERY_SVC_EXEC_INGEST_PROGRESS_H_

#include <cstdint>
#include <map>
#include "storage/scan/view.h"
#include "weir/v1/peer.pb.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {

// How far ingestion has come in each source partition, for `weir status` and
// the metrics.
struct IngestProgress {
  struct Partition {
    // Includes what has been read but not committed, if the view is live.
    PartitionProgress progress;
    // The offset from which a restart would resume.
    int64_t committed = 0;
    // The number of the partition's rows that later rows have overwritten.
    uint64_t overwritten = 0;
    // Whether `progress.end_offset` is current. If not, the lag is unknown.
    bool end_is_known = false;
  };

  // Returns the progress of one store.
  static IngestProgress Of(const View& view);

  // Writes a shard's progress into its answer to a status query.
  void Put(v1::ShardResult& result) const;
  // Adds the progress that Put() wrote. Counts add up, and offsets are those of
  // the shard that is furthest behind.
  void AddShard(const v1::ShardResult& result);
  // Adds what only the nodes that consume the sources know: the end offsets and
  // the problems. Call this after AddShard().
  void AddNodeReports(const v1::Location& location);

  std::map<SourcePartition, Partition> partitions;
};

// Adds the counts of rows and offsets in `from` to those in `to`.
void AddTotals(const PartitionProgress& from, PartitionProgress& to);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_INGEST_PROGRESS_H_
