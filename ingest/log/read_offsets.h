#ifndef WEIR_INGEST_LOG_READ_OFFSETS_H_
#define WEIR_INGEST_LOG_READ_OFFSETS_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "common/base/stop_flag.h"
#include "ingest/log/log.h"

namespace weir {

// Gives `visit` the records in one range of offsets of each of a topic's
// partitions, until it returns false. Unavailable if the log falls silent.
Status ReadOffsets(
    Log& log, const std::string& topic, std::span<const OffsetRange> ranges,
    const StopFlag& stop,
    absl::FunctionRef<bool(int32_t partition, const Record&)> visit);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_READ_OFFSETS_H_
