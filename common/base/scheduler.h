#ifndef WEIR_COMMON_BASE_SCHEDULER_H_
#define WEIR_COMMON_BASE_SCHEDULER_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "common/base/first_failure.h"
#include "common/base/status.h"
#include "common/base/stop_flag.h"

namespace weir {

// The clock and the threads of background work. Code that takes both from a
// scheduler runs on real threads in the program, and one step at a time, in any
// order and in simulated time, in a test. Thread-safe.
class Scheduler {
 public:
  // A running background loop. The destructor ends the loop, and waits for a
  // step that is under way, so a step must not destroy its own task.
  class Task {
   public:
    virtual ~Task() = default;
  };

  // What a step returns, in place of a pause, to end its loop.
  static constexpr int64_t kDone = -1;

  // Uses SteadyNanos(), and a thread for each task.
  static Scheduler& Real();

  // Returns the time in nanoseconds, for measuring intervals. It is positive.
  virtual int64_t Now() const = 0;

  // Calls `step` again and again, never twice at once, until `stop` is set or
  // the task is destroyed. Each step returns the pause before the next, in
  // nanoseconds, or kDone. `stop` must outlive the task.
  virtual std::unique_ptr<Task> Repeat(const char* name, const StopFlag& stop,
                                       std::function<int64_t()> step) = 0;
  // Like Repeat(), but an error ends the loop and is noted in `failure`, which
  // must outlive the task.
  std::unique_ptr<Task> RepeatUntilError(
      const char* name, const StopFlag& stop, FirstFailure& failure,
      std::function<StatusOr<int64_t>()> step);

  // Sleeps as StopFlag::Sleep() does, and returns false if `stop` is set. A
  // loop that waits for another task must call this each time round, if only
  // with 0, since a simulation runs that task here. Requires: no mutex is held.
  virtual bool Sleep(int64_t duration_ns, const StopFlag& stop) = 0;
  // Returns the timeout for a wait that does not go through the scheduler, such
  // as one inside a memtable: `timeout_ns`, or 0 if time is simulated.
  virtual int64_t RealTimeout(int64_t timeout_ns) const = 0;

 protected:
  ~Scheduler() = default;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_SCHEDULER_H_
