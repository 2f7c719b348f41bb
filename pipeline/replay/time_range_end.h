#ifndef WEIR_PIPELINE_REPLAY_TIME_RANGE_END_H_
#define WEIR_PIPELINE_REPLAY_TIME_RANGE_END_H_

#include <cstdint>

#include "common/base/stop_flag.h"
#include "ingest/log/log.h"
#include "storage/model/offset.h"

namespace weir {

// The result of FindTimeRangeEnd().
struct TimeRangeEnd {
  // The offset after the last record whose timestamp is in the range.
  Offset offset = 0;
  // The records searched before that offset whose timestamps are outside it.
  int64_t other_records = 0;
};

// Finds the end of the records in `offsets` whose timestamps lie in `times`,
// which is `offsets.first` if there are none. Producers set timestamps, so such
// records can follow the first record from after `times`. Kafka has no index
// that finds them, so this reads all of `offsets`, without decoding.
StatusOr<TimeRangeEnd> FindTimeRangeEnd(Log& log,
                                        const TopicPartition& partition,
                                        OffsetRange offsets, TimeRange times,
                                        const StopFlag& stop);

}  // namespace weir

#endif  // WEIR_PIPELINE_REPLAY_TIME_RANGE_END_H_
