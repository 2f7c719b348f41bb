#include "pipeline/topn/rule_queue.h"

#include <utility>

namespace weir {

RuleQueue::RuleQueue(const Rule& rule, const TimeSet& row_times,
                     const Staleness* stale, uint64_t commit,
                     BytesObserver observer)
    : rule_(rule),
      observer_(std::move(observer)),
      operator_(rule, row_times, stale, commit) {}

RuleQueue::~RuleQueue() {
  const UncommittedBytes held = operator_.uncommitted_bytes();
  observer_({-held.pending, -held.committing});
}

void RuleQueue::Push(Task task) {
  const MutexLock lock(queue_mutex_);
  tasks_.push_back(std::move(task));
}

void RuleQueue::Run() {
  const MutexLock running(operator_mutex_);
  std::vector<Task> tasks;
  {
    const MutexLock lock(queue_mutex_);
    tasks.swap(tasks_);
  }
  for (const Task& task : tasks) {
    const UncommittedBytes before = operator_.uncommitted_bytes();
    task(operator_);
    memory_bytes_ = operator_.MemoryBytes();
    if (const UncommittedBytes after = operator_.uncommitted_bytes();
        after != before)
      observer_({after.pending - before.pending,
                 after.committing - before.committing});
  }
}

}  // namespace weir
