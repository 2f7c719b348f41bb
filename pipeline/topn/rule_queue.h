#ifndef WEIR_PIPELINE_TOPN_RULE_QUEUE_H_
#define WEIR_PIPELINE_TOPN_RULE_QUEUE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>
#include "common/base/mutex.h"
#include "pipeline/topn/rule_operator.h"

namespace weir {

// Owns one RuleOperator, and runs tasks on it in the order in which they were
// pushed. Thread-safe.
//
// The order is what keeps rankings consistent with rows: the memtable pushes
// tasks while it holds its lock, and runs them after releasing the lock. Each
// rule has its own queue, so decoder threads work on different rules at once.
// The queue has no thread; a task runs on whichever thread calls Run() next.
class RuleQueue {
 public:
  using Task = std::function<void(RuleOperator&)>;
  // Receives each change of RuleOperator::uncommitted_bytes(), on any thread.
  using BytesObserver = std::function<void(UncommittedBytes change)>;

  // The first four arguments are those of RuleOperator.
  RuleQueue(const Rule& rule, const TimeSet& row_times, const Staleness* stale,
            uint64_t commit, BytesObserver observer);
  // Reports the rule's uncommitted rankings to the observer as freed.
  ~RuleQueue();

  // Queues a task. The call never waits for a running task.
  void Push(Task task) ABSL_LOCKS_EXCLUDED(queue_mutex_);

  // Returns once all tasks that were pushed before the call have run. A task
  // may therefore refer to the stack of a thread that calls Run() afterwards.
  void Run() ABSL_LOCKS_EXCLUDED(operator_mutex_, queue_mutex_);

  const Rule& rule() const { return rule_; }
  // Returns RuleOperator::MemoryBytes() as of the last task that has ended.
  size_t MemoryBytes() const { return memory_bytes_; }

 private:
  const Rule rule_;
  const BytesObserver observer_;
  Mutex operator_mutex_;
  RuleOperator operator_ ABSL_GUARDED_BY(operator_mutex_);
  Mutex queue_mutex_ ABSL_ACQUIRED_AFTER(operator_mutex_);
  std::vector<Task> tasks_ ABSL_GUARDED_BY(queue_mutex_);
  std::atomic<size_t> memory_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_TOPN_RULE_QUEUE_H_
