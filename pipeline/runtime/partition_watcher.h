#ifndef WEIR_PIPELINE_RUNTIME_PARTITION_WATCHER_H_
#define WEIR_PIPELINE_RUNTIME_PARTITION_WATCHER_H_

#include <limits>
#include <map>
#include <set>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "pipeline/engine/intake.h"
#include "pipeline/source/continuity.h"
#include "pipeline/source/gap_detector.h"
#include "storage/model/offset.h"

namespace weir {

// A partition that a Consumer is to read, and the source that decodes its
// records.
struct Assignment {
  const SourceConfig* source;
  TopicPartition partition;
  SourcePartition source_partition;
  Offset first_offset;
  // Records from here on are left for a later run.
  Offset end_offset = OffsetSpan::kMax;
  // Offsets that a backfill has already read into the source's group.
  RangeSet<Offset> backfilled;
  GapDetector gaps;
  // What the watcher has verified about the log, as in a ReadPosition.
  uint64_t topic_id = 0;
  int32_t verified_epoch = kNoLeaderEpoch;
};

// Finds the topics and partitions of the sources, also those that appear later.
// It assigns a partition for reading once it has verified that the log
// continues what was read. Otherwise it sets the `problem` in the partition's
// progress, and the other partitions go on.
//
// One thread calls the watcher, except for TakeBack().
class PartitionWatcher {
 public:
  using Assigner = std::function<void(Assignment)>;

  // All references must outlive the watcher.
  PartitionWatcher(const std::vector<SourceConfig>& sources, Log& log,
                   Intake& intake,
                   const Scheduler& scheduler = Scheduler::Real())
      : inspector_{sources, log, intake.catalog()},
        intake_(intake),
        scheduler_(scheduler) {}

  // Asks the log for each partition's offsets, and notes them in the intake.
  // Calls `assign` for each partition that can be read and is not being read,
  // with the log's present end as `end_offset`. Returns Unavailable if the log
  // did not answer for some topic.
  Status CheckPartitions(const StopFlag& stop, const Assigner& assign);

  // Notes that a consumer no longer reads a partition. `error` is OK unless
  // this partition made the reader fail. Thread-safe. Requires: all that was
  // read of the partition is in the intake.
  void TakeBack(SourcePartition source_partition, const Status& error);

  // Returns whether a partition that was taken back is due to be assigned
  // again.
  bool HasDueRetries();

  // Returns the problem of each partition that is not being read because of a
  // lasting error.
  std::map<SourcePartition, std::string> Stuck() const;

 private:
  struct Watched {
    TopicPartition partition;
    bool assigned = false;
    // The scheduler's time from which the partition may be assigned again, or 0
    // if it has not been taken back.
    int64_t retry_at = 0;
    // How many errors in a row have occurred at `failed_offset`.
    int failures = 0;
    Offset failed_offset = 0;
    std::string problem;
  };

  // Marks the partitions from TakeBack() as unassigned, and schedules their
  // retries with exponential backoff.
  void ProcessReturnedPartitions();
  Status InspectSource(const SourceConfig& source, const StopFlag& stop,
                       const Assigner& assign);
  // Assigns the partition, or sets its problem if `broken` prevents reading.
  // With `at_end`, a partition that has never been read starts at the log's
  // end.
  void Start(const InspectedPartition& one, bool at_end, Break broken,
             TopicSettingsCache& settings, const Assigner& assign);
  void SetProblem(SourcePartition source_partition, std::string problem);
  // Appends to `waiting` the topic's partitions that are due to be assigned,
  // and sets `exists` if the log has the topic.
  Status InspectTopic(const std::string& topic, const Partitions& read,
                      bool& exists, std::vector<InspectedPartition>& waiting);
  // If `cause` is an outage, shows it in the source's partitions of `topic`, or
  // in all of them if that is empty. Returns `cause`.
  Status NoteOutage(const SourceConfig& source, const std::string& topic,
                    const Status& cause);
  void ShowOutage(SourcePartition source_partition,
                  const PartitionProgress& progress, const Status& cause);

  const PartitionInspector inspector_;
  Intake& intake_;
  const Scheduler& scheduler_;
  std::map<SourcePartition, Watched> watched_;
  // The topics that have been reported as missing.
  std::set<std::string> missing_;
  Mutex mutex_;
  std::map<SourcePartition, Status> returned_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_PARTITION_WATCHER_H_
