#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_OFFSET_TRACKER_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_OFFSET_TRACKER_H_

#include <functional>
#include "ingest/batch/chunk.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Tracks how far each source partition has been read, with its counters, and in
// a cluster how far the shard topic has been read. Not thread-safe.
class OffsetTracker {
 public:
  explicit OffsetTracker(const Progress& committed)
      : partitions_(committed.partitions), shard_(committed.shard) {}

  const Partitions& partitions() const { return partitions_; }
  ShardProgress& shard() { return shard_; }
  const ShardProgress& shard() const { return shard_; }

  // Adds a chunk's offsets, counters and changelog states to one partition.
  void Add(SourcePartition source_partition, const Advance& advance);

  // Runs `change` on one partition's progress, which is created if need be.
  void Change(SourcePartition source_partition,
              const std::function<void(PartitionProgress&)>& change);

  // While `frozen`, Change() does not alter the `log_start` of existing
  // partitions. The engine sets this during a replay, whose staged rows may
  // still need the tombstones of offsets that have expired.
  void FreezeLogStarts(bool frozen) { log_starts_frozen_ = frozen; }

 private:
  Partitions partitions_;
  ShardProgress shard_;
  bool log_starts_frozen_ = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_OFFSET_TRACKER_H_
