#ifndef WEIR_PIPELINE_RUNTIME_LEADER_JOBS_H_
#define WEIR_PIPELINE_RUNTIME_LEADER_JOBS_H_

#include <cstdint>
#include <vector>
#include "common/base/mutex.h"
#include "pipeline/runtime/thread_group.h"
#include "pipeline/runtime/visibility.h"

namespace weir {

class Session;

// The background work that only one node may do: publishing rankings, and
// reconciling properties with their compacted topics. Each job does nothing
// while Session::Leads() is false. Thread-safe.
class LeaderJobs {
 public:
  // `session` must outlive this object.
  explicit LeaderJobs(Session& session) : session_(session) {}

  // Repeats the jobs on `threads`, and publishes at most every
  // `publish_interval_ns`. A job that fails is logged and tried again.
  // Requires: `threads` is stopped before this object is destroyed.
  void Start(ThreadGroup& threads, int64_t publish_interval_ns);

  // Brings all ranking topics up to date.
  Status Publish(const StopFlag& stop);

  // Returns whether the last Publish() succeeded. Calls that were stopped, or
  // made while another node led, do not count.
  bool publishes() const;

  // Records the deletes that PlanReconciliation() finds. Requires: the threads
  // of
  // Start() are not running.
  Status Reconcile(bool while_lagging, const StopFlag& stop);

 private:
  Session& session_;

  mutable Mutex publish_mutex_;
  // One for each publication, or none while another node leads.
  std::vector<Visibility::PublishStep> publish_steps_
      ABSL_GUARDED_BY(publish_mutex_);
  bool publishes_ ABSL_GUARDED_BY(publish_mutex_) = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_LEADER_JOBS_H_
