#include "pipeline/engine/memtable/backpressure.h"

#include <utility>
#include "common/base/time.h"

namespace weir {

namespace {

// How soon a wait for room notices its StopFlag.
constexpr int64_t kStopPollNs = 50 * kMillisecond;

}  // namespace

void Backpressure::Adjust(UncommittedBytes change) {
  const MutexLock lock(mutex_);
  bytes_.pending += change.pending;
  bytes_.committing += change.committing;
  if (commit_is_due()) commit_due_.NotifyAll();
  if (change.pending < 0 || change.committing < 0) room_.NotifyAll();
}

void Backpressure::ReplaceSeries(std::shared_ptr<const SeriesTable> series) {
  const MutexLock lock(mutex_);
  if (series_ != nullptr) replaced_series_bytes_ = series_->MemoryBytes();
  series_ = std::move(series);
  room_.NotifyAll();
}

void Backpressure::RequestCommit() {
  const MutexLock lock(mutex_);
  commit_requested_ = true;
  commit_due_.NotifyAll();
}

void Backpressure::EndCommit() {
  const MutexLock lock(mutex_);
  replaced_series_bytes_ = 0;
  commit_requested_ = false;
  room_.NotifyAll();
}

// The rest of the share is for the next table, while this one is committed.
bool Backpressure::series_table_is_full() const {
  return series_->MemoryBytes() > budget_.series / 5 * 4;
}

bool Backpressure::half_full() const {
  return bytes_.pending > 0 &&
         (std::cmp_greater_equal(bytes_.pending, budget_.rows / 2) ||
          series_table_is_full());
}

bool Backpressure::commit_is_due() const {
  return half_full() ||
         (commit_requested_ && bytes_.pending > 0 && bytes_.committing == 0);
}

// Whenever this is false, a commit is running or due, so the wait ends.
bool Backpressure::has_room() const {
  if (half_full()) return false;
  return bytes_.committing == 0 ||
         (std::cmp_less(bytes_.pending + bytes_.committing, budget_.rows) &&
          replaced_series_bytes_ + series_->MemoryBytes() < budget_.series);
}

bool Backpressure::SeriesTableIsFull() const {
  const MutexLock lock(mutex_);
  return series_table_is_full();
}

bool Backpressure::CommitIsDue() const {
  const MutexLock lock(mutex_);
  return commit_is_due();
}

bool Backpressure::WaitUntilCommitIsDue(int64_t timeout_ns) {
  MutexLock lock(mutex_);
  commit_due_.WaitFor(lock, timeout_ns, [this]() WEIR_REQUIRES(mutex_) {
    return closed_ || commit_is_due();
  });
  return !closed_;
}

bool Backpressure::WaitForRoom(const StopFlag& stop) {
  MutexLock lock(mutex_);
  while (!room_.WaitFor(lock, kStopPollNs, [this]() WEIR_REQUIRES(mutex_) {
    return closed_ || has_room();
  })) {
    if (stop.IsSet()) return false;
  }
  return !closed_;
}

void Backpressure::Close() {
  const MutexLock lock(mutex_);
  closed_ = true;
  room_.NotifyAll();
  commit_due_.NotifyAll();
}

size_t Backpressure::row_bytes() const {
  const MutexLock lock(mutex_);
  return static_cast<size_t>(bytes_.pending + bytes_.committing);
}

size_t Backpressure::series_bytes() const {
  const MutexLock lock(mutex_);
  return replaced_series_bytes_ + series_->MemoryBytes();
}

}  // namespace weir
