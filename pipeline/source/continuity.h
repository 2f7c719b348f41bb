#ifndef WEIR_PIPELINE_SOURCE_CONTINUITY_H_
#define WEIR_PIPELINE_SOURCE_CONTINUITY_H_

#include <string>
#include <vector>

#include "common/base/stop_flag.h"
#include "pipeline/source/partition_inspector.h"

namespace weir {

// Whether a partition's log still continues what weir has read of it, and if
// not, why.
struct Break {
  enum class Kind {
    // Reading can go on at the partition's next offset.
    kNone,
    // The log has dropped records that were never read.
    kExpired,
    // The offsets that were read now hold other records, or none.
    kReplaced,
  };

  Kind kind = Kind::kNone;
  std::string cause;
  // The log's present identity. Only FindBreaks() sets it.
  LogId log_id;
  // Whether only the log's IDs differ, so that it could be a mirror or a
  // restored backup with the same offsets.
  bool may_be_copy = false;

  // Returns the cause, and the command that lets reading go on.
  std::string Explain(const InspectedPartition& partition) const;
};

// Returns Unavailable if the partition has no leader, so its offsets are
// unknown.
Status CheckLeader(const InspectedPartition& partition);

// Compares only the partition's available offsets with the consumed offsets.
Break FindBreakByOffsets(const InspectedPartition& partition);

// Returns a Break for each of `partitions`. Beyond offsets, it compares the
// last record that was read, its leader epoch, and the IDs of topic and
// cluster. So it also finds a log that was recreated or truncated and has grown
// again. A log with other IDs counts as a mirror if it holds that same record.
StatusOr<std::vector<Break>> FindBreaks(
    Log& log, const std::vector<InspectedPartition>& partitions,
    const StopFlag& stop);

// Returns the `weir reset` command for the partition. The caller appends the
// value of --to.
std::string ResetCommand(const TopicPartition& partition);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_CONTINUITY_H_
