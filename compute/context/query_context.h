#ifndef WEIR_COMPUTE_CONTEXT_QUERY_CONTEXT_H_
#define WEIR_COMPUTE_CONTEXT_QUERY_CONTEXT_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>
#include "common/base/mutex.h"
#include "common/base/status.h"
#include "common/base/stop_flag.h"
#include "compute/context/query_limits.h"

namespace weir {

// The limits and the memory budget that all queries of one service share.
// Thread-safe.
struct QueryPool {
  QueryLimits limits;
  // The largest number of threads that work on one query.
  size_t threads = 1;
  // The sum of what the running queries have charged.
  std::atomic<int64_t> used_bytes = 0;
};

// One stage of a query, such as a scan or a sort, as its trace shows it.
struct TraceStep {
  // Adds a key and a value to the step, such as the number of rows read.
  template <typename T>
  void AddFact(std::string key, const T& value) {
    facts.emplace_back(std::move(key), Cat(value));
  }

  std::string name;
  // Wall-clock times in nanoseconds. QueryContext::FinishStep() sets `ended`.
  int64_t began = NowNanos();
  int64_t ended = 0;
  std::vector<std::pair<std::string, std::string>> facts;
};

// The deadline, the memory account and the trace of one running query.
// Thread-safe, except for FinishStep() and steps().
class QueryContext {
 public:
  // `caller_gone` is set when nobody waits for the answer any more. Testing
  // that flag may cost a system call, so the context polls it at intervals, and
  // from one thread at a time. Both arguments must outlive the context.
  explicit QueryContext(QueryPool& pool,
                        const StopFlag& caller_gone = StopFlag::Never());
  QueryContext(const QueryContext&) = delete;
  ~QueryContext() { pool_.used_bytes -= charged_; }

  // Returns DeadlineExceeded after `query.timeout`, and Cancelled once the
  // caller has gone.
  Status Check();

  // Returns a flag that is set whenever Check() would fail, for calls that
  // wait.
  const StopFlag& stop() const { return stop_; }

  // Counts `bytes` against the pool until the context is destroyed. A negative
  // amount gives memory back, and never fails. Returns ResourceExhausted if the
  // pool is over its budget and this query has charged more than 1 MiB, so
  // small queries run even when the pool is full. The amount is counted even
  // after an error.
  Status Charge(int64_t bytes);

  // Charges `bytes` to this context in place of all that `finished` has
  // charged, so that no other query can take that memory in between. Fails as
  // Charge() does. Requires: both have one pool, and `finished` has no
  // MemoryCharge left.
  Status TakeOverCharge(QueryContext& finished, int64_t bytes);

  const QueryPool& pool() const { return pool_; }
  size_t threads() const { return pool_.threads; }
  // Returns the wall-clock time at which the query began.
  int64_t began() const { return began_; }

  // Ends `step` now and appends it to steps(). Only the thread that owns the
  // query may call these two functions.
  void FinishStep(TraceStep step);
  const std::vector<TraceStep>& steps() const { return steps_; }

 private:
  QueryPool& pool_;
  const StopFlag& caller_gone_;
  const StopFlag stop_;
  const int64_t began_ = NowNanos();
  // `deadline_` and `next_poll_` are times on the steady clock.
  const int64_t deadline_;
  std::atomic<int64_t> charged_ = 0;
  std::vector<TraceStep> steps_;

  Mutex mutex_;
  int64_t next_poll_ ABSL_GUARDED_BY(mutex_);
  bool cancelled_ ABSL_GUARDED_BY(mutex_) = false;
};

// Charges a query for the current size of one data structure, and gives the
// memory back on destruction. Not thread-safe.
class MemoryCharge {
 public:
  // `context` must outlive the charge.
  explicit MemoryCharge(QueryContext& context) : context_(context) {}
  MemoryCharge(const MemoryCharge&) = delete;
  ~MemoryCharge() { Set(0).IgnoreError(); }

  QueryContext& context() const { return context_; }

  // Records that the structure now takes `bytes`. Fails as
  // QueryContext::Charge() does.
  Status Set(size_t bytes) {
    const auto now = static_cast<int64_t>(bytes);
    return context_.Charge(now - std::exchange(bytes_, now));
  }

  // A cheaper Set() for inner loops. It does nothing until the structure has
  // grown by 256 KiB, and then also calls QueryContext::Check().
  Status GrowTo(size_t bytes) {
    constexpr int64_t kStepBytes = 256 << 10;
    if (static_cast<int64_t>(bytes) < bytes_ + kStepBytes) return OkStatus();
    WEIR_RETURN_IF_ERROR(context_.Check());
    return Set(bytes);
  }

 private:
  QueryContext& context_;
  int64_t bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_CONTEXT_QUERY_CONTEXT_H_
