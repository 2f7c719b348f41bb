#include "common/base/scheduler.h"

#include <thread>
#include <utility>

#include "common/base/time.h"
#include "common/base/worker_pool.h"

namespace weir {
namespace {

class ThreadTask final : public Scheduler::Task {
 public:
  ThreadTask(const char* name, const StopFlag& stop,
             std::function<int64_t()> step)
      : ended_(&stop),
        thread_(StartThread(name, [this, step = std::move(step)] {
          for (int64_t pause = 0; pause != Scheduler::kDone &&
                                  Scheduler::Real().Sleep(pause, ended_);)
            pause = step();
        })) {}

  ~ThreadTask() override {
    ended_.Set();
    thread_.join();
  }

 private:
  StopFlag ended_;
  std::thread thread_;
};

class ThreadScheduler final : public Scheduler {
 public:
  int64_t Now() const override { return SteadyNanos(); }

  std::unique_ptr<Task> Repeat(const char* name, const StopFlag& stop,
                               std::function<int64_t()> step) override {
    return std::make_unique<ThreadTask>(name, stop, std::move(step));
  }

  bool Sleep(int64_t duration_ns, const StopFlag& stop) override {
    return duration_ns == 0 ? !stop.IsSet() : stop.Sleep(duration_ns);
  }

  int64_t RealTimeout(int64_t timeout_ns) const override { return timeout_ns; }
};

}  // namespace

Scheduler& Scheduler::Real() {
  static ThreadScheduler scheduler;
  return scheduler;
}

std::unique_ptr<Scheduler::Task> Scheduler::RepeatUntilError(
    const char* name, const StopFlag& stop, FirstFailure& failure,
    std::function<StatusOr<int64_t>()> step) {
  return Repeat(name, stop, [&failure, step = std::move(step)] {
    const StatusOr<int64_t> pause = step();
    if (!pause.ok()) failure.Note(pause.status());
    return pause.value_or(kDone);
  });
}

}  // namespace weir
