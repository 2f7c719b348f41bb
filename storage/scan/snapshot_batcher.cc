#include "storage/scan/snapshot_batcher.h"

#include <utility>

namespace weir {

SnapshotOr SnapshotBatcher::Get(const SnapshotNeeds& needs, Producer produce) {
  MutexLock lock(mutex_);
  if (waiting_ == nullptr) waiting_ = std::make_shared<Batch>();
  const std::shared_ptr<Batch> batch = waiting_;
  batch->needs.Add(needs);
  produced_.Wait(lock, [&]() WEIR_REQUIRES(mutex_) {
    return batch->result.has_value() || !producing_;
  });
  if (batch->result.has_value()) return *batch->result;
  waiting_ = nullptr;
  producing_ = true;
  lock.Unlock();
  SnapshotOr result = produce(batch->needs);
  lock.Lock();
  batch->result = result;
  producing_ = false;
  produced_.NotifyAll();
  return result;
}

}  // namespace weir
