#include "common/base/worker_pool.h"

#include <pthread.h>
#include <sched.h>

#include "common/base/mutex.h"

namespace weir {

WorkerPool::WorkerPool(size_t threads, const char* name) {
  for (size_t i = 0; i < threads; ++i)
    threads_.push_back(StartThread(name, [this] { Work(); }));
}

WorkerPool::~WorkerPool() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  queued_.NotifyAll();
  for (std::thread& thread : threads_) thread.join();
}

Status WorkerPool::Run(size_t count,
                       const std::function<Status(size_t)>& task) {
  if (threads_.empty()) {
    for (size_t i = 0; i < count; ++i) WEIR_RETURN_IF_ERROR(task(i));
    return OkStatus();
  }
  Status result;
  size_t unfinished = count;
  CondVar finished;
  MutexLock lock(mutex_);
  for (size_t i = 0; i < count; ++i) {
    queue_.emplace_back([&, i] {
      const Status status = task(i);
      const MutexLock done(mutex_);
      result.Update(status);
      if (--unfinished == 0) finished.NotifyOne();
    });
  }
  queued_.NotifyAll();
  finished.Wait(lock, [&] { return unfinished == 0; });
  return result;
}

void WorkerPool::Work() {
  while (true) {
    MutexLock lock(mutex_);
    queued_.Wait(lock, [this]() WEIR_REQUIRES(mutex_) {
      return stopping_ || !queue_.empty();
    });
    if (queue_.empty()) return;
    const std::function<void()> task = std::move(queue_.front());
    queue_.pop_front();
    lock.Unlock();
    task();
  }
}

std::thread StartThread(const char* name, std::function<void()> body) {
  return std::thread([name, body = std::move(body)] {
    pthread_setname_np(pthread_self(), name);
    body();
  });
}

size_t UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores)
                                                          : 1;
}

}  // namespace weir
