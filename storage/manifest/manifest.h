#ifndef WEIR_STORAGE_MANIFEST_MANIFEST_H_
#define WEIR_STORAGE_MANIFEST_MANIFEST_H_

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "common/base/time_set.h"
#include "storage/catalog/catalog.h"
#include "storage/manifest/changelog_state.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/field_counts.h"
#include "storage/manifest/segment.h"
#include "storage/manifest/tombstone.h"

namespace weir {

// Recognises a record, and so the log that holds it.
struct RecordMark {
  // Negative if no record has been read.
  int64_t offset = -1;
  uint64_t hash = 0;

  bool operator==(const RecordMark&) const = default;
};

// The `log_start` of a source partition that has no log to read again: an
// earlier generation or an import. The number is stored.
inline constexpr int64_t kNoLog = INT64_MAX;

struct PartitionProgress {
  int64_t next_offset = 0;
  // The log's end when the ingester last looked.
  int64_t end_offset = 0;
  // Lifetime totals. `lost` counts offsets that were never read.
  int64_t rows = 0;
  int64_t rejected = 0;
  int64_t lost = 0;
  // Where reading began.
  int64_t first_offset = 0;
  // No record before it can be read again.
  int64_t log_start = 0;
  // These two tell whether the log is still the one that was read.
  RecordMark last_record;
  uint64_t log_id = 0;
  // Why the partition is not being read, and what to do about it.
  std::string problem;
  // Of `rows`, those that were older than the TTL when they arrived.
  int64_t expired = 0;
  // Rows that their source left out on purpose.
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;

  bool operator==(const PartitionProgress&) const = default;
};

using Partitions = std::map<SourcePartition, PartitionProgress>;

// The source partition that a partition is read into now: that of its latest
// generation.
SourcePartition CurrentSourcePartition(const Partitions& partitions,
                                       uint32_t source, int32_t partition);

// Whether every record of the source partition before `end` has been read.
inline bool HasRead(const Partitions& partitions,
                    SourcePartition source_partition, int64_t end) {
  const auto progress = partitions.find(source_partition);
  return end <=
         (progress == partitions.end() ? 0 : progress->second.next_offset);
}

// For each level of a rule: the windows whose stored rankings are not valid. In
// any other window, no ranking means no rows.
using Staleness = std::vector<TimeSet>;

// Where a store stands that is a shard of a cluster.
struct ShardProgress {
  // 0 on a single node.
  uint64_t cluster_id = 0;
  uint32_t shard = 0;
  // In the shard topic. It may lag behind the rows, since the offsets of the
  // source partitions keep a batch from counting twice.
  int64_t next_offset = 0;
  // Of the control topic: those of the catalog, and the actions taken.
  uint64_t version = 0;
  uint64_t epoch = 0;
  uint64_t actions = 0;
  // It has once been at the end of the shard topic, with nothing missing.
  bool complete = false;
  // An operator has given up records of the shard topic.
  bool has_lost = false;

  bool operator==(const ShardProgress&) const = default;
};

// How far the log has been read, and what follows from it beside rows.
struct Progress {
  std::shared_ptr<const Catalog> catalog = std::make_shared<const Catalog>();
  Partitions partitions;
  // A rule that is missing here has no valid ranking.
  std::map<ResourceId, Staleness> rules;
  ShardProgress shard;

  bool operator==(const Progress&) const = default;
};

// Everything that one commit makes durable. Once shared it does not change.
struct Manifest {
  // Tells data directories apart.
  uint64_t store_id = 0;
  uint64_t commit = 0;
  int64_t committed_at = 0;
  // Above every FileId in use.
  FileId next_id = 1;
  Progress progress;
  SegmentList segments;
  Tombstones tombstones;
  DeadLetterFiles dead_letter_files;
  // By group: retention has removed everything before this time.
  std::map<std::string, int64_t> kept_from;
  // By declared resource that has had rows: the columns that have had a value.
  std::map<ResourceId, std::set<ColumnId>> filled_columns;

  // The range of the segment that holds `time`, or of the one that would.
  TimeRange SegmentRange(const Group& group, int64_t time) const;

  // The earliest time that has not expired. Whole segments expire, once they
  // end before `now` less the group's TTL.
  int64_t RetainedFrom(const Group& group, int64_t now) const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_MANIFEST_H_
