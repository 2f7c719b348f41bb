#ifndef WEIR_COMMON_BASE_FIRST_FAILURE_H_
#define WEIR_COMMON_BASE_FIRST_FAILURE_H_

#include <functional>
#include <thread>
#include <utility>

#include "common/base/mutex.h"
#include "common/base/status.h"

namespace weir {

// Keeps the first failure of some threads that work together. Thread-safe.
class FirstFailure {
 public:
  // `react`, if any, runs after each failure, on the thread that had it. An
  // error for which `is_stop` holds is no failure.
  explicit FirstFailure(
      std::function<void()> react = nullptr,
      std::function<bool(const Status&)> is_stop = absl::IsCancelled)
      : react_(std::move(react)), is_stop_(std::move(is_stop)) {}

  // Notes the result of `loop`. Join the thread before this is destroyed.
  std::thread Start(const char* name, std::function<Status()> loop);
  void Note(const Status& result);

  Status status() const;

 private:
  const std::function<void()> react_;
  const std::function<bool(const Status&)> is_stop_;
  mutable Mutex mutex_;
  Status status_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_FIRST_FAILURE_H_
