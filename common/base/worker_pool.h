#ifndef WEIR_COMMON_BASE_WORKER_POOL_H_
#define WEIR_COMMON_BASE_WORKER_POOL_H_

#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/status.h"

namespace weir {

// A fixed pool of threads. The threads outlive their tasks, so thread-local
// scratch buffers are reused.
class WorkerPool {
 public:
  // If `threads` is 0, tasks run on the calling thread.
  WorkerPool(size_t threads, const char* name);
  ~WorkerPool();

  // Runs task(0) to task(count - 1) and waits for all. Returns one of their
  // errors, if any failed. Thread-safe.
  Status Run(size_t count, const std::function<Status(size_t)>& task);

 private:
  void Work();

  Mutex mutex_;
  CondVar queued_;
  std::deque<std::function<void()>> queue_ ABSL_GUARDED_BY(mutex_);
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> threads_;
};

// Starts a thread under a name that `top` and `perf` show.
std::thread StartThread(const char* name, std::function<void()> body);

// Returns the number of cores that this process may run on.
size_t UsableCores();

}  // namespace weir

#endif  // WEIR_COMMON_BASE_WORKER_POOL_H_
