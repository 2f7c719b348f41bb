#ifndef WEIR_COMMON_BASE_STOP_FLAG_H_
#define WEIR_COMMON_BASE_STOP_FLAG_H_

#include <atomic>
#include <chrono>

#include <functional>
#include <utility>
#include "common/base/mutex.h"

namespace weir {

// Tells work to end early. It is the one cancellation type: a process that
// stops, a command that is interrupted and a client that has gone all appear as
// a set flag. Thread-safe.
class StopFlag {
 public:
  // The flag also counts as set once a parent is. Parents must outlive it.
  explicit StopFlag(const StopFlag* parent = nullptr,
                    const StopFlag* other_parent = nullptr)
      : parents_{parent, other_parent} {}

  // The flag also counts as set while `probe` returns true. This is for causes
  // that must be asked for, such as a closed connection. Several threads may
  // call `probe` at once.
  explicit StopFlag(std::function<bool()> probe,
                    const StopFlag* parent = nullptr)
      : parents_{parent, nullptr}, probe_(std::move(probe)) {}

  // A flag that is never set.
  static const StopFlag& Never() {
    static const StopFlag never;
    return never;
  }

  void Set() {
    const MutexLock lock(mutex_);
    set_ = true;
    changed_.NotifyAll();
  }

  bool IsSet() const {
    return set_ || (parents_[0] != nullptr && parents_[0]->IsSet()) ||
           (parents_[1] != nullptr && parents_[1]->IsSet()) ||
           (probe_ && probe_());
  }

  // Returns false if the flag is set. Set() ends the sleep at once; a parent or
  // the probe is only noticed when the sleep begins and ends.
  bool Sleep(int64_t duration_ns) const {
    MutexLock lock(mutex_);
    return !changed_.WaitFor(lock, duration_ns, [this] { return IsSet(); });
  }

 private:
  const StopFlag* const parents_[2];
  const std::function<bool()> probe_;
  // It guards no data. It keeps Set() from passing between a sleeper's test of
  // the flag and its wait.
  mutable Mutex mutex_;
  mutable CondVar changed_;
  std::atomic<bool> set_ = false;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_STOP_FLAG_H_
