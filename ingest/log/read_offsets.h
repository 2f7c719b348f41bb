#ifndef WEIR_INGEST_LOG_READ_OFFSETS_H_
#define WEIR_INGEST_LOG_READ_OFFSETS_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"

namespace weir {

// Calls `visit` for the records of `topic` that lie in `ranges`, which has an
// entry for each partition, until `visit` returns false. Returns Unavailable if
// a range is not `known` or the log sends no record for 15 seconds, and
// Cancelled once `stop` is set.
Status ReadOffsets(
    Log& log, const std::string& topic, std::span<const OffsetRange> ranges,
    const StopFlag& stop,
    absl::FunctionRef<bool(int32_t partition, const Record&)> visit);

// Does the same for one range of one partition.
Status ReadOffsets(Log& log, const TopicPartition& partition,
                   const OffsetRange& range, const StopFlag& stop,
                   absl::FunctionRef<bool(const Record&)> visit);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_READ_OFFSETS_H_
