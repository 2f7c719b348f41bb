#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_IO_THREADS_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_IO_THREADS_H_

#include <atomic>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/steady_timer.hpp>
#include <cstddef>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>
#include "absl/cleanup/cleanup.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/worker_pool.h"

namespace weir {

// The threads that run an Asio event loop. Slow work runs on them too, which
// spares each request the hand-over to a worker and back. So that the loop goes
// on meanwhile, a thread is added whenever the last free one begins such work.
// Threads stay until the destructor. Thread-safe.
class IoThreads {
 public:
  IoThreads() {
    // Asio opens its descriptors with the first timer or socket, and throws if
    // it cannot. That must not wait until descriptors may have run out.
    const boost::asio::steady_timer opens_descriptors(context_);
    const MutexLock lock(mutex_);
    AddThread();
  }

  // Waits until the loop has no pending operation left.
  ~IoThreads() {
    keep_running_.reset();
    // A thread may add another until it ends.
    for (MutexLock lock(mutex_); !threads_.empty();) {
      std::thread thread = std::move(threads_.back());
      threads_.pop_back();
      lock.Unlock();
      thread.join();
      lock.Lock();
    }
  }

  boost::asio::io_context& context() { return context_; }

  // Calls `work`, which may block, and returns its result. Requires: the caller
  // is one of these threads.
  template <typename Work>
  auto RunBlocking(Work work) {
    const absl::Cleanup done = [this] { ++free_threads_; };
    if (--free_threads_ <= 0) {
      const MutexLock lock(mutex_);
      try {
        AddThread();
      } catch (const std::system_error& error) {
        LogWarning("the HTTP port gets no further thread: ", error.what());
      }
    }
    return work();
  }

 private:
  void AddThread() WEIR_REQUIRES(mutex_) {
    threads_.push_back(StartThread("weir-http", [this] { context_.run(); }));
    ++free_threads_;
  }

  boost::asio::io_context context_;
  boost::asio::executor_work_guard<boost::asio::io_context::executor_type>
      keep_running_{context_.get_executor()};
  // The threads that are outside RunBlocking().
  std::atomic<ptrdiff_t> free_threads_ = 0;
  Mutex mutex_;
  std::vector<std::thread> threads_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_IO_THREADS_H_
