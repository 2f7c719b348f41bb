#ifndef WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_
#define WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_

#include <set>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "pipeline/engine/commit/committer.h"

namespace weir {

// Chooses merges, runs them and commits their results. Thread-safe; one runs at
// a time.
class Compactor {
 public:
  // Both must outlive the compactor.
  Compactor(FileSystem& fs, Committer& committer)
      : fs_(fs), committer_(committer) {}

  // Runs some merges that are worth their cost, and returns whether it found
  // any. Inputs that fail to merge are reported and left out for a while.
  StatusOr<bool> MergeSome(const StopFlag& stop);

  // Takes a step towards one part a shard, among those older than `before`, and
  // returns whether it found one. A failed merge is an error. If `only` is set,
  // it picks the segments.
  using SegmentFilter = std::function<bool(const Segment&)>;
  StatusOr<bool> MergeFully(FileId before, const StopFlag& stop,
                            const SegmentFilter& only = nullptr);

  // The error of a merge that has failed since the last call, if one has.
  Status TakeFailure();

  // Waits for the merge that runs. None starts while the result lives.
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
                     const StopFlag& stop, Status& merge_failure);
  // Returns false if the inputs are gone.
  static bool Replace(const Job& job, Manifest& manifest);

  FileSystem& fs_;
  Committer& committer_;
  // Guards all below.
  Mutex mutex_;
  std::set<FileId> failed_;
  Status last_failure_;
  int64_t retry_failed_at_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MERGE_COMPACTOR_H_
