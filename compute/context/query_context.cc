#include "compute/context/query_context.h"

#include "common/base/text.h"

namespace weir {

namespace {

// Asking whether the caller is there costs a system call.
constexpr int64_t kPollIntervalNs = 20 * kMillisecond;
// A query this small runs even while others have used up the pool.
constexpr int64_t kFreeBytes = 1 << 20;

}  // namespace

QueryContext::QueryContext(QueryPool& pool, const StopFlag& caller_gone)
    : pool_(pool),
      caller_gone_(caller_gone),
      stop_([this] { return !Check().ok(); }),
      deadline_(ClampTime(Int128{SteadyNanos()} + pool.limits.timeout_ns)),
      next_poll_(SteadyNanos() + kPollIntervalNs) {}

Status QueryContext::Check() {
  const int64_t now = SteadyNanos();
  if (now > deadline_)
    return DeadlineExceeded(
        "the query has run for the ", FormatDuration(pool_.limits.timeout_ns),
        " that `query.timeout` allows; narrow it, or raise that setting");
  const MutexLock lock(mutex_);
  if (!cancelled_ && now >= next_poll_) {
    next_poll_ = now + kPollIntervalNs;
    cancelled_ = caller_gone_.IsSet();
  }
  return cancelled_ ? Cancelled("the caller has gone") : OkStatus();
}

Status QueryContext::Charge(int64_t bytes) {
  if (bytes == 0) return OkStatus();
  const int64_t own = charged_ += bytes;
  const int64_t all = pool_.used_bytes += bytes;
  const auto limit = static_cast<int64_t>(pool_.limits.memory_bytes);
  if (bytes < 0 || all <= limit || own <= kFreeBytes) return OkStatus();
  if (own <= limit)
    return ResourceExhausted("the queries that are running have used up the ",
                             FormatBytes(limit),
                             " of `query.memory`; try again shortly");
  return ResourceExhausted("the query needs more than the ", FormatBytes(limit),
                           " of `query.memory`; ask for fewer rows or groups, "
                           "or raise that setting");
}

Status QueryContext::TakeOverCharge(QueryContext& finished, int64_t bytes) {
  const int64_t taken = finished.charged_.exchange(0);
  charged_ += taken;
  return Charge(bytes - taken);
}

void QueryContext::FinishStep(TraceStep step) {
  step.ended = NowNanos();
  steps_.push_back(std::move(step));
}

}  // namespace weir
