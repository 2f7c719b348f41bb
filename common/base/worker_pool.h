#ifndef WEIR_COMMON_BASE_WORKER_POOL_H_
#define WEIR_COMMON_BASE_WORKER_POOL_H_

#include <deque>
#include <functional>
#include <thread>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/status.h"

namespace weir {

// Threads that outlive their tasks, and so keep their scratch buffers.
class WorkerPool {
 public:
  // With no threads, tasks run on the caller's.
  WorkerPool(size_t threads, const char* name);
  ~WorkerPool();

  // Runs task(0) to task(count - 1) and waits for all. Returns one of their
  // errors, if any failed. Thread-safe.
  Status Run(size_t count, const std::function<Status(size_t)>& task);

 private:
  void Work();

  Mutex mutex_;
  CondVar queued_;
  std::deque<std::function<void()>> queue_;  // Guarded by mutex_.
  bool stopping_ = false;                    // Guarded by mutex_.
  std::vector<std::thread> threads_;
};

// Starts a thread under a name that `top` and `perf` show.
std::thread StartThread(const char* name, std::function<void()> body);

// The cores that this process may run on.
size_t UsableCores();

}  // namespace weir

#endif  // WEIR_COMMON_BASE_WORKER_POOL_H_
