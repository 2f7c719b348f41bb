#ifndef WEIR_COMMON_BASE_MUTEX_H_
#define WEIR_COMMON_BASE_MUTEX_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>

#include "absl/base/thread_annotations.h"

namespace weir {

// std::mutex with the annotations that Clang's -Wthread-safety needs. Mark each
// member that a mutex protects with ABSL_GUARDED_BY.
//
// absl::Mutex has the annotations too, but ThreadSanitizer cannot see through
// Debian's build of it.
class ABSL_LOCKABLE Mutex {
 public:
  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { mutex_.lock(); }
  bool TryLock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) {
    return mutex_.try_lock();
  }
  void Unlock() ABSL_UNLOCK_FUNCTION() { mutex_.unlock(); }

  // Tells the analysis that the caller holds the mutex, where it cannot see
  // that, as in a callback. Nothing is checked at run time.
  void AssumeHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}

 private:
  friend class MutexLock;

  std::mutex mutex_;
};

// Holds a mutex from its construction to its destruction, except between calls
// of Unlock() and Lock().
class ABSL_SCOPED_LOCKABLE MutexLock {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex)
      : lock_(mutex.mutex_) {}
  MutexLock(const MutexLock&) = delete;
  MutexLock& operator=(const MutexLock&) = delete;
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  void Lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { lock_.lock(); }
  void Unlock() ABSL_UNLOCK_FUNCTION() { lock_.unlock(); }

 private:
  friend class CondVar;

  std::unique_lock<std::mutex> lock_;
};

// A condition variable. A predicate is called with the mutex held, and one that
// reads guarded members says so:
//
//   changed_.Wait(lock, [this]() WEIR_REQUIRES(mutex_) { return done_; });
class CondVar {
 public:
  void NotifyOne() { variable_.notify_one(); }
  void NotifyAll() { variable_.notify_all(); }

  // These two may also return without a notification.
  void Wait(MutexLock& lock) { variable_.wait(lock.lock_); }
  void WaitFor(MutexLock& lock, int64_t timeout_ns) {
    variable_.wait_for(lock.lock_, std::chrono::nanoseconds(timeout_ns));
  }

  template <typename Predicate>
  void Wait(MutexLock& lock, Predicate ready) {
    variable_.wait(lock.lock_, ready);
  }

  // Returns false if `ready` is still false after the timeout.
  template <typename Predicate>
  bool WaitFor(MutexLock& lock, int64_t timeout_ns, Predicate ready) {
    return variable_.wait_for(lock.lock_, std::chrono::nanoseconds(timeout_ns),
                              ready);
  }

 private:
  std::condition_variable variable_;
};

// Marks a function or lambda whose caller must hold the given mutexes.
#define WEIR_REQUIRES(...) ABSL_EXCLUSIVE_LOCKS_REQUIRED(__VA_ARGS__)

}  // namespace weir

#endif  // WEIR_COMMON_BASE_MUTEX_H_
