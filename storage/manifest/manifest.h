#ifndef WEIR_STORAGE_MANIFEST_MANIFEST_H_
#define WEIR_STORAGE_MANIFEST_MANIFEST_H_

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <string_view>
#include <utility>
#include "common/base/range_set.h"
#include "common/base/shard_id.h"
#include "storage/catalog/catalog.h"
#include "storage/manifest/changelog_state.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/field_counts.h"
#include "storage/manifest/log_id.h"
#include "storage/manifest/segment.h"
#include "storage/manifest/tombstone.h"
#include "storage/model/offset.h"
#include "storage/model/source_partition.h"

namespace weir {

// The offset and a hash of one record. Reading that offset again shows whether
// the log is still the same.
struct RecordMark {
  // Negative if no record has been read.
  Offset offset = -1;
  uint64_t hash = 0;
  // The epoch of the Kafka leader that appended the record.
  int32_t leader_epoch = kNoLeaderEpoch;

  bool operator==(const RecordMark&) const = default;
};

// The `log_start` of a source partition that cannot be read again, because it
// is an earlier generation or an import. This value is stored on disk.
inline constexpr Offset kNoLog = INT64_MAX;

// Starts the text that users see for an outage of the log.
inline constexpr std::string_view kOutagePrefix = "waiting: ";

// How far one source partition has been read, and what came of it.
struct PartitionProgress {
  Offset next_offset = 0;
  // The partition's end offset when the ingester last asked for it.
  Offset end_offset = 0;
  // Lifetime totals. `lost` counts offsets that were never read.
  int64_t rows = 0;
  int64_t rejected = 0;
  int64_t lost = 0;
  // The offset at which reading began.
  Offset first_offset = 0;
  // The partition's oldest offset. No earlier record can be read again.
  Offset log_start = 0;
  // These two tell whether the log is still the one that was read.
  RecordMark last_record;
  LogId log_id;
  // Why the partition is not being read, and what to do about it.
  std::string problem;
  // How many of `rows` were already older than the TTL when they arrived.
  int64_t expired = 0;
  // Rows that the source's filter left out.
  int64_t filtered = 0;
  FieldCounts unmapped;
  ChangelogStates changelogs;
  // Whether a `problem` only means that the log does not answer. Set it through
  // SetProblem() and SetOutage().
  bool is_outage = false;

  // Records a problem that only an operator can end. Empty text clears it.
  void SetProblem(std::string text) {
    problem = std::move(text);
    is_outage = false;
  }
  // Records that the log does not answer, which ends without an operator.
  void SetOutage(std::string_view cause) {
    problem = std::string(kOutagePrefix).append(cause);
    is_outage = true;
  }
  bool in_outage() const { return !problem.empty() && is_outage; }
  bool needs_operator() const { return !problem.empty() && !is_outage; }

  // Notes the log that is read from now on. A copy of a topic under another ID
  // counts its leader epochs anew, so that of `last_record` is forgotten.
  void SetLogId(const LogId& id) {
    if (log_id.topic != 0 && log_id.topic != id.topic)
      last_record.leader_epoch = kNoLeaderEpoch;
    log_id = id;
  }

  bool operator==(const PartitionProgress&) const = default;
};

using Partitions = std::map<SourcePartition, PartitionProgress>;

// Returns the latest generation of a partition, under which its new records are
// stored.
SourcePartition CurrentSourcePartition(const Partitions& partitions,
                                       SourceId source, int32_t partition);

// Whether every record of the source partition before `end` has been read.
inline bool HasRead(const Partitions& partitions,
                    SourcePartition source_partition, Offset end) {
  const auto progress = partitions.find(source_partition);
  return end <= (progress == partitions.end() ? Offset()
                                              : progress->second.next_offset);
}

// The stale windows of a rule, which are those whose stored rankings are not
// valid. There is one set for each of Rule::Levels(). In a window that is not
// stale, a missing ranking means that there are no rows.
using Staleness = std::vector<TimeSet>;

// The progress of a store that is a replica of one shard of a cluster.
struct ShardProgress {
  // The ID of the cluster, or 0 on a single node.
  uint64_t cluster_id = 0;
  ShardId shard = 0;
  // The next offset to read in the shard topic. It may lag behind the stored
  // rows; the offsets of the source partitions keep a batch from being stored
  // twice.
  Offset next_offset = 0;
  // How far the control topic has been applied. `version` and `epoch` are those
  // of the cluster's state; the epoch rises with each change that makes
  // decoders and replicas start afresh. `actions` counts the deletes, replays
  // and other actions that the replica has carried out.
  uint64_t version = 0;
  uint64_t epoch = 0;
  uint64_t actions = 0;
  // The replica has reached the end of the shard topic at least once, with no
  // record missing.
  bool complete = false;
  // An operator has accepted the loss of records of the shard topic.
  bool has_lost = false;

  bool operator==(const ShardProgress&) const = default;
};

// The state that advances with the rows as the log is read.
struct Progress {
  std::shared_ptr<const Catalog> catalog = std::make_shared<const Catalog>();
  Partitions partitions;
  // The stale windows of each rule. A rule that is missing here has no valid
  // ranking.
  std::map<ResourceId, Staleness> rules;
  ShardProgress shard;

  bool operator==(const Progress&) const = default;
};

// Everything that one commit makes durable. A manifest is immutable once it is
// shared.
struct Manifest {
  // A random ID of the data directory.
  uint64_t store_id = 0;
  // The commit's sequence number.
  uint64_t commit = 0;
  int64_t committed_at = 0;
  // Greater than every FileId in use.
  FileId next_id = 1;
  Progress progress;
  SegmentList segments;
  Tombstones tombstones;
  DeadLetterFiles dead_letter_files;
  // For each group, the time before which retention has removed all rows.
  std::map<std::string, int64_t> kept_from;
  // For each declared resource that has had rows, the columns that have ever
  // had a value.
  std::map<ResourceId, std::set<ColumnId>> filled_columns;

  // Returns the time range of the group's segment that contains `time`, or the
  // range that a new segment for it would get.
  TimeRange SegmentRange(const Group& group, int64_t time) const;

  // Returns the earliest time that has not expired. A segment expires as a
  // whole, once it ends before `now` minus the group's TTL.
  int64_t RetainedFrom(const Group& group, int64_t now) const;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_MANIFEST_H_
