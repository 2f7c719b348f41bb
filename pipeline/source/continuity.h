#ifndef WEIR_PIPELINE_SOURCE_CONTINUITY_H_
#define WEIR_PIPELINE_SOURCE_CONTINUITY_H_

#include <string>
#include <vector>

#include "common/base/stop_flag.h"
#include "pipeline/source/partition_inspector.h"
#include "storage/manifest/partition_problem.h"

namespace weir {

// Why a partition cannot simply be read on from its next offset.
struct Break {
  enum class Kind {
    kNone,
    // The log has dropped records that were never read.
    kExpired,
    // The offsets now mean other records, or none.
    kReplaced,
  };

  Kind kind = Kind::kNone;
  std::string cause;
  // What the log gave as its identity, if it was asked.
  uint64_t log_id = 0;

  // The cause, and the command that gets past it.
  std::string Explain(const InspectedPartition& partition) const;
};

// Unavailable if nothing can be known of the partition now.
Status CheckLeader(const InspectedPartition& partition);

// As far as offsets alone tell.
Break FindBreakByOffsets(const InspectedPartition& partition);

// One for each of `partitions`. It also fetches the last record that was read,
// which shows a log that was made anew or cut and has grown again.
StatusOr<std::vector<Break>> FindBreaks(
    Log& log, const std::vector<InspectedPartition>& partitions,
    const StopFlag& stop);

// `weir reset` for the partition, up to its --to.
std::string ResetCommand(const TopicPartition& partition);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_CONTINUITY_H_
