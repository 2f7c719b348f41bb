#include "pipeline/engine/memtable/offset_tracker.h"

#include <algorithm>
#include <cstdint>

namespace weir {

void OffsetTracker::Add(SourcePartition source_partition,
                        const Advance& advance) {
  PartitionProgress& partition = partitions_[source_partition];
  partition.next_offset = std::max(partition.next_offset, advance.next_offset);
  partition.end_offset = std::max(partition.end_offset, partition.next_offset);
  partition.rows += advance.rows;
  partition.rejected += advance.rejected;
  partition.lost += advance.lost;
  partition.expired += advance.expired;
  partition.filtered += advance.filtered;
  partition.unmapped.Add(advance.unmapped);
  if (advance.last_record.offset >= 0)
    partition.last_record = advance.last_record;
  Merge(advance.changelogs, partition.changelogs);
}

void OffsetTracker::Change(
    SourcePartition source_partition,
    const std::function<void(PartitionProgress&)>& change) {
  const bool frozen =
      log_starts_frozen_ && partitions_.contains(source_partition);
  PartitionProgress& partition = partitions_[source_partition];
  const Offset log_start = partition.log_start;
  change(partition);
  if (frozen) partition.log_start = log_start;
}

}  // namespace weir
