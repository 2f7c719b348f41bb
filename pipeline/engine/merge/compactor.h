#ifndef WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_
#define WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_

#include <set>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "pipeline/engine/commit/committer.h"

namespace weir {

// Chooses merges of parts, runs them and commits their results. Thread-safe;
// one round of merges runs at a time.
class Compactor {
 public:
  // `fs` and `committer` must outlive the compactor.
  Compactor(FileSystem& fs, Committer& committer)
      : fs_(fs), committer_(committer) {}

  // Runs some merges that are worth their cost, and returns whether it found
  // any. Parts that fail to merge are logged, and left out for a while.
  StatusOr<bool> MergeSome(const StopFlag& stop);

  // Runs one round of merges towards one part for each shard, and returns
  // whether it found any. A shard with few parts, all with IDs from `before`
  // on, is left alone, so that the rounds end while ingestion goes on. A failed
  // merge is an error. If `only` is set, only the segments that it accepts are
  // merged.
  using SegmentFilter = std::function<bool(const Segment&)>;
  StatusOr<bool> MergeFully(FileId before, const StopFlag& stop,
                            const SegmentFilter& only = nullptr);

  // Returns the error of a merge that has failed since the last call, or OK.
  Status TakeFailure();

  // Returns the mutex that each round of merges holds. Locking it waits for the
  // running round, and keeps the next from starting.
  Mutex& pause_mutex() ABSL_LOCK_RETURNED(mutex_) { return mutex_; }

 private:
  struct Job {
    std::shared_ptr<const Segment> segment;
    Slot slot;
    std::vector<PartInfo> inputs;
    PartInfo output;
  };
  using Chooser = std::function<std::vector<PartInfo>(std::vector<PartInfo>)>;

  StatusOr<bool> Run(const Chooser& choose, const SegmentFilter& only,
                     const StopFlag& stop, Status& merge_failure)
      WEIR_REQUIRES(mutex_);
  // Replaces the job's inputs by its output. Returns false if they are gone.
  static bool Replace(const Job& job, Manifest& manifest);

  FileSystem& fs_;
  Committer& committer_;
  Mutex mutex_;
  // The inputs of failed merges. They are left out until `retry_failed_at_`.
  std::set<FileId> failed_ ABSL_GUARDED_BY(mutex_);
  int64_t retry_failed_at_ ABSL_GUARDED_BY(mutex_) = 0;
  Status last_failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_
