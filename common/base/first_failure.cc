#include "common/base/first_failure.h"

#include "common/base/worker_pool.h"

namespace weir {

std::thread FirstFailure::Start(const char* name,
                                std::function<Status()> loop) {
  return StartThread(name, [this, loop = std::move(loop)] { Note(loop()); });
}

void FirstFailure::Note(const Status& result) {
  if (result.ok() || is_stop_(result)) return;
  MutexLock lock(mutex_);
  status_.Update(result);
  lock.Unlock();
  if (react_) react_();
}

Status FirstFailure::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

}  // namespace weir
