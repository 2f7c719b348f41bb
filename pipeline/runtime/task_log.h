#ifndef WEIR_PIPELINE_RUNTIME_TASK_LOG_H_
#define WEIR_PIPELINE_RUNTIME_TASK_LOG_H_

#include <functional>
#include <list>
#include <optional>
#include <string>

#include "common/base/mutex.h"
#include "common/base/status.h"
#include "pipeline/engine/progress.h"

namespace weir::v1 {
class AdminReply;
class AdminRequest;
class Vitals;
}  // namespace weir::v1

namespace weir {

// Lists the commands that a node is carrying out, and the last few that have
// ended. Thread-safe.
class TaskLog {
 public:
  using Work = std::function<Status(const ProgressSink&, v1::AdminReply&)>;

  // Runs `work`, and records its progress and its outcome. The progress notes
  // also
  // go to `progress`.
  Status Track(const v1::AdminRequest& request, const ProgressSink& progress,
               v1::AdminReply& reply, const Work& work);

  // Adds the tasks to `vitals`.
  void Describe(v1::Vitals& vitals) const;

 private:
  struct Task {
    std::string command;
    int64_t began = NowNanos();
    std::optional<int64_t> ended;
    ProgressNote last;
    Status outcome;
  };

  mutable Mutex mutex_;
  // The newest comes first.
  std::list<Task> tasks_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_TASK_LOG_H_
