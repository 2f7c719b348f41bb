#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_WORK_SLOTS_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_WORK_SLOTS_H_

#include <cstddef>
#include <deque>
#include "common/base/mutex.h"

namespace weir {

// A counting semaphore whose waiters hold no thread, and get their slots in the
// order of arrival. Thread-safe.
class WorkSlots {
 public:
  class Waiter {
   public:
    // Tells the waiter that it now has a slot. The call comes from any thread,
    // with the semaphore locked, and must not block.
    virtual void OnSlotGranted() = 0;

   protected:
    ~Waiter() = default;
  };

  explicit WorkSlots(size_t count) : free_(count) {}

  // Takes a slot and returns true, or else queues `waiter`, which must then
  // live until it is granted a slot or has left the queue.
  bool TakeOrQueue(Waiter& waiter) {
    const MutexLock lock(mutex_);
    if (free_ == 0) {
      queue_.push_back(&waiter);
      return false;
    }
    --free_;
    return true;
  }

  // Removes `waiter` from the queue. Returns false if it was granted a slot
  // first, which it must then release.
  bool LeaveQueue(Waiter& waiter) {
    const MutexLock lock(mutex_);
    return std::erase(queue_, &waiter) > 0;
  }

  void Release() {
    const MutexLock lock(mutex_);
    if (queue_.empty()) {
      ++free_;
      return;
    }
    queue_.front()->OnSlotGranted();
    queue_.pop_front();
  }

 private:
  Mutex mutex_;
  size_t free_ ABSL_GUARDED_BY(mutex_);
  std::deque<Waiter*> queue_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_SERVER_WORK_SLOTS_H_
