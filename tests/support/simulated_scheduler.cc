#include "tests/support/simulated_scheduler.h"

#include <algorithm>
#include <utility>
#include "common/base/time.h"

namespace weir {

struct SimulatedScheduler::SimulatedTask final : Task {
  SimulatedTask(SimulatedScheduler& scheduler, const char* task_name,
                const StopFlag& stop_flag, std::function<int64_t()> function)
      : owner(scheduler),
        name(task_name),
        stop(stop_flag),
        step(std::move(function)) {
    owner.tasks_[id] = this;
  }
  ~SimulatedTask() override { owner.tasks_.erase(id); }

  SimulatedScheduler& owner;
  const TaskId id = owner.next_id_++;
  const char* const name;
  const StopFlag& stop;
  const std::function<int64_t()> step;
  int64_t due = 0;
};

std::vector<SimulatedScheduler::TaskId> SimulatedScheduler::DueTasks() const {
  std::vector<TaskId> due;
  for (const auto& [id, task] : tasks_) {
    if (task->due <= clock_) due.push_back(id);
  }
  return due;
}

std::string_view SimulatedScheduler::Step(TaskId id) {
  const auto found = tasks_.find(id);
  if (found == tasks_.end()) return "";
  SimulatedTask& task = *found->second;
  const int64_t pause = task.stop.IsSet() ? kDone : task.step();
  task.due = pause == kDone ? kMaxTime : clock_ + pause;
  return task.name;
}

std::unique_ptr<Scheduler::Task> SimulatedScheduler::Repeat(
    const char* name, const StopFlag& stop, std::function<int64_t()> step) {
  return std::make_unique<SimulatedTask>(*this, name, stop, std::move(step));
}

bool SimulatedScheduler::Sleep(int64_t duration_ns, const StopFlag& stop) {
  if (stop.IsSet()) return false;
  clock_ += std::max(duration_ns, 10 * kMillisecond);
  while_waiting();
  return !stop.IsSet();
}

}  // namespace weir
