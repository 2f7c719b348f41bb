#include "pipeline/runtime/thread_group.h"

#include <utility>

namespace weir {

void ThreadGroup::Repeat(const char* name,
                         std::function<StatusOr<int64_t>()> step) {
  tasks_.push_back(
      scheduler_.RepeatUntilError(name, halt_, failure_, std::move(step)));
}

void ThreadGroup::Start(const char* name, std::function<Status()> loop) {
  Repeat(name, [loop = std::move(loop)]() -> StatusOr<int64_t> {
    WEIR_RETURN_IF_ERROR(loop());
    return Scheduler::kDone;
  });
}

void ThreadGroup::Stop() {
  Halt();
  tasks_.clear();
}

}  // namespace weir
