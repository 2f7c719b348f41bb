#ifndef WEIR_TESTS_SUPPORT_SIMULATED_SCHEDULER_H_
#define WEIR_TESTS_SUPPORT_SIMULATED_SCHEDULER_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string_view>
#include <vector>
#include "common/base/scheduler.h"

namespace weir {

// A scheduler without threads, for one simulated process. A task takes a step
// only when the test says so, and time passes only in waits and when the test
// moves the clock. Not thread-safe.
class SimulatedScheduler final : public Scheduler {
 public:
  // Tasks are numbered in the order of their start.
  using TaskId = uint64_t;

  // Several schedulers may share `clock`, which must outlive them.
  explicit SimulatedScheduler(int64_t& clock) : clock_(clock) {}

  // Returns the tasks whose pause is over.
  std::vector<TaskId> DueTasks() const;
  // Takes one step of the task, unless the task has ended. Returns its name.
  std::string_view Step(TaskId id);

  int64_t Now() const override { return clock_; }
  std::unique_ptr<Task> Repeat(const char* name, const StopFlag& stop,
                               std::function<int64_t()> step) override;
  bool Sleep(int64_t duration_ns, const StopFlag& stop) override;
  int64_t RealTimeout(int64_t /*timeout_ns*/) const override { return 0; }

  // Runs during each sleep, and stands in for the thread that is waited for.
  std::function<void()> while_waiting = [] {};

 private:
  struct SimulatedTask;

  int64_t& clock_;
  TaskId next_id_ = 0;
  std::map<TaskId, SimulatedTask*> tasks_;
};

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_SIMULATED_SCHEDULER_H_
