#ifndef WEIR_COMPUTE_CONTEXT_QUERY_CONTEXT_H_
#define WEIR_COMPUTE_CONTEXT_QUERY_CONTEXT_H_

#include <atomic>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/status.h"
#include "compute/context/query_limits.h"

namespace weir {

// What the queries of one service share. Thread-safe.
struct QueryPool {
  QueryLimits limits;
  // The most that work on one query at once.
  size_t threads = 1;
  std::atomic<int64_t> used_bytes = 0;
};

// One stage of a query, for its trace.
struct Step {
  std::string name;
  int64_t began = NowNanos();
  int64_t ended = 0;
  std::vector<std::pair<std::string, std::string>> facts;

  template <typename T>
  void Note(std::string key, const T& value) {
    facts.emplace_back(std::move(key), Cat(value));
  }
};

// The limits of one running query. Thread-safe, unless it says otherwise.
class QueryContext {
 public:
  // `pool` must outlive the context. `abandoned` may be empty, and is never
  // called by two threads at once.
  QueryContext(QueryPool& pool, std::function<bool()> abandoned);
  QueryContext(const QueryContext&) = delete;
  ~QueryContext() { pool_.used_bytes -= charged_; }

  // Fails once the time is up, or the caller has gone.
  Status Check();

  // Counts memory until the context goes, or a negative amount gives it back.
  // The amount counts also if the pool is exhausted.
  Status Charge(int64_t bytes);

  const QueryPool& pool() const { return pool_; }
  size_t threads() const { return pool_.threads; }
  int64_t began() const { return began_; }

  // These two are not thread-safe.
  void Finish(Step step);
  const std::vector<Step>& steps() const { return steps_; }

 private:
  QueryPool& pool_;
  const int64_t began_ = NowNanos();
  const int64_t deadline_;
  std::atomic<int64_t> charged_ = 0;
  std::vector<Step> steps_;

  // Guards the three below.
  Mutex mutex_;
  const std::function<bool()> abandoned_;
  int64_t next_look_;
  bool gone_ = false;
};

// The memory of one growing thing. Not thread-safe.
class MemoryCharge {
 public:
  explicit MemoryCharge(QueryContext& context) : context_(context) {}
  MemoryCharge(const MemoryCharge&) = delete;
  ~MemoryCharge() { Set(0).IgnoreError(); }

  QueryContext& context() const { return context_; }

  Status Set(size_t bytes) {
    const auto now = static_cast<int64_t>(bytes);
    return context_.Charge(now - std::exchange(bytes_, now));
  }

  // For inner loops. It does nothing until the thing has grown by a step, and
  // then checks the context too.
  Status Follow(size_t bytes) {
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
