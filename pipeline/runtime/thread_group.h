#ifndef WEIR_PIPELINE_RUNTIME_THREAD_GROUP_H_
#define WEIR_PIPELINE_RUNTIME_THREAD_GROUP_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>
#include "common/base/first_failure.h"
#include "common/base/scheduler.h"
#include "common/base/status.h"
#include "common/base/stop_flag.h"

namespace weir {

// Background loops that end together. The first error of any loop is kept, and
// halts the others. Cancelled does not count as an error.
//
// Only the owner's thread may call Start(), Repeat() and Stop(). The other
// methods are thread-safe.
class ThreadGroup {
 public:
  // The group also halts once a parent flag is set, but a loop that is pausing
  // wakes only for Stop(). The parents and `scheduler` must outlive the group.
  explicit ThreadGroup(const StopFlag* parent = nullptr,
                       const StopFlag* other_parent = nullptr,
                       Scheduler& scheduler = Scheduler::Real())
      : scheduler_(scheduler), halt_(parent, other_parent) {}
  ~ThreadGroup() { Stop(); }

  // Calls `step` again and again until the group halts. Each step returns the
  // pause before the next in nanoseconds, or Scheduler::kDone.
  void Repeat(const char* name, std::function<StatusOr<int64_t>()> step);

  // Calls `loop` once, unless the group has halted already. `loop` must return
  // soon after halt() is set.
  void Start(const char* name, std::function<Status()> loop);

  // Counts `status` as if a loop had returned it. OK changes nothing.
  void Fail(const Status& status) { failure_.Note(status); }

  // Tells the loops to end, and does not wait for them.
  void Halt() { halt_.Set(); }

  // Halts the loops and waits for them.
  void Stop();

  const StopFlag& halt() const { return halt_; }
  Status failure() const { return failure_.status(); }
  Scheduler& scheduler() const { return scheduler_; }

 private:
  Scheduler& scheduler_;
  StopFlag halt_;
  FirstFailure failure_{[this] { Halt(); }};
  std::vector<std::unique_ptr<Scheduler::Task>> tasks_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_THREAD_GROUP_H_
