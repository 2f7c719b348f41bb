#ifndef WEIR_COMMON_BASE_FIRST_FAILURE_H_
#define WEIR_COMMON_BASE_FIRST_FAILURE_H_

#include <functional>
#include <thread>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/status.h"

namespace weir {

// Records the first error of a group of threads that work together.
// Thread-safe.
class FirstFailure {
 public:
  // `react`, if set, is called after each failure on the thread that failed,
  // typically to stop the others. An error for which `is_stop` returns true is
  // an orderly stop, and is ignored.
  explicit FirstFailure(
      std::function<void()> react = nullptr,
      std::function<bool(const Status&)> is_stop = absl::IsCancelled)
      : react_(std::move(react)), is_stop_(std::move(is_stop)) {}

  // Runs `loop` on a new thread, and passes its result to Note(). Join the
  // thread before this object is destroyed.
  std::thread Start(const char* name, std::function<Status()> loop);
  // Records `result` if it is the first failure.
  void Note(const Status& result);

  Status status() const;

 private:
  const std::function<void()> react_;
  const std::function<bool(const Status&)> is_stop_;
  mutable Mutex mutex_;
  Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_FIRST_FAILURE_H_
