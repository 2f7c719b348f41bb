#include "pipeline/replay/time_range_end.h"

#include <vector>

#include "common/base/status.h"
#include "ingest/log/read_offsets.h"

namespace weir {

StatusOr<TimeRangeEnd> FindTimeRangeEnd(Log& log,
                                        const TopicPartition& partition,
                                        OffsetRange offsets, TimeRange times,
                                        const StopFlag& stop) {
  TimeRangeEnd end = {offsets.first};
  if (offsets.first >= offsets.end) return end;
  int64_t others = 0;
  const auto visit = [&](const Record& record) {
    if (record.timestamp_ns && times.Contains(*record.timestamp_ns)) {
      end = {record.offset + 1, others};
    } else {
      ++others;
    }
    return true;
  };
  WEIR_RETURN_IF_ERROR(Annotate(
      ReadOffsets(log, partition, offsets, stop, visit), "cannot search ",
      partition.ToString(), " for the time of --to"));
  return end;
}

}  // namespace weir
