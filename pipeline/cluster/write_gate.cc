#include "pipeline/cluster/write_gate.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "common/base/logging.h"
#include "common/base/status.h"

namespace weir {
namespace {

// It allows for a node's partitions moving to another during the pause.
constexpr int64_t kMaxWritePauseNs = 30 * kSecond;
constexpr int64_t kResumeTimeoutNs = 2 * kSecond;
constexpr int64_t kResumeTimeoutOnCloseNs = kSecond / 2;
constexpr int64_t kGatePollNs = 50 * kMillisecond;

bool IsPaused(const ClusterState& state) {
  return state.settings.write_pauses() % 2 == 1;
}

void CountPause(ClusterState& state) {
  state.settings.set_write_pauses(state.settings.write_pauses() + 1);
}

Status PausedError() {
  return Unavailable("a schema is being changed; try again shortly");
}

}  // namespace

Status WriteGate::Write(const std::function<Status()>& append,
                        const std::function<Status()>& await_decoded,
                        const StopFlag& stop) {
  // The state is read under the lock, so ReportableVersion() misses no write.
  MutexLock lock(mutex_);
  ControlLog::State state = control_.state();
  for (; IsPaused(*state); state = control_.state()) {
    lock.Unlock();
    if (stop.IsSet()) return PausedError();
    control_.StateAfter(state->version, kGatePollNs);
    lock.Lock();
  }
  const auto entry = in_flight_.insert(state->version);
  lock.Unlock();
  Status status = append();
  if (status.ok()) {
    // No code that invites a retry, which would store a stream's rows twice.
    if (const Status confirmed = Confirm(*state, await_decoded, stop);
        !confirmed.ok())
      status = DeadlineExceeded("the rows may or may not be stored: ",
                                confirmed.message());
  }
  lock.Lock();
  in_flight_.erase(entry);
  return status;
}

StatusOr<Offset> WriteGate::FindControlEnd(const StopFlag& stop) {
  MutexLock lock(lookup_mutex_);
  const uint64_t wanted = lookups_begun_ + 1;
  const auto may_go_on = [&]() WEIR_REQUIRES(lookup_mutex_) {
    return lookups_ended_ >= wanted || lookups_ended_ == lookups_begun_;
  };
  while (!lookup_ended_.WaitFor(lock, kGatePollNs, may_go_on)) {
    lock.Unlock();
    if (stop.IsSet()) return Unavailable("Kafka has not answered in time");
    lock.Lock();
  }
  if (lookups_ended_ < wanted) {
    ++lookups_begun_;
    lock.Unlock();
    StatusOr<Offset> end = control_.FindEnd();
    lock.Lock();
    last_end_ = std::move(end);
    ++lookups_ended_;
    lookup_ended_.NotifyAll();
  }
  return last_end_;
}

StatusOr<ControlLog::State> WriteGate::CatchUp(const StopFlag& stop) {
  StatusOr<Offset> end = FindControlEnd(stop);
  while (!end.ok() && stop.Sleep(kGatePollNs)) end = FindControlEnd(stop);
  WEIR_RETURN_IF_ERROR(end.status());
  return control_.AwaitOffset(*end, stop);
}

Status WriteGate::Confirm(const ClusterState& checked,
                          const std::function<Status()>& await_decoded,
                          const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(ControlLog::State state, CatchUp(stop));
  if (state->settings.write_pauses() == checked.settings.write_pauses())
    return OkStatus();
  WEIR_RETURN_IF_ERROR(await_decoded());
  WEIR_ASSIGN_OR_RETURN(state, CatchUp(stop));
  if (state->settings.epoch() == checked.settings.epoch()) return OkStatus();
  return Unavailable("a schema changed while this node was cut off");
}

StatusOr<ControlLog::State> WriteGate::Pause(const StopFlag& stop) {
  while (true) {
    // Stays null if another change has paused writes first.
    std::shared_ptr<ClusterState> paused;
    const auto edit = [&](ClusterState& next) {
      paused = nullptr;
      if (IsPaused(next)) return OkStatus();
      CountPause(next);
      paused = std::make_shared<ClusterState>(next);
      ++paused->version;
      return OkStatus();
    };
    WEIR_RETURN_IF_ERROR(control_.Change(edit, stop).status());
    if (paused != nullptr) return paused;
    if (!stop.Sleep(kGatePollNs)) return PausedError();
  }
}

bool WriteGate::Resume(const ClusterState& paused, ClusterState& next) {
  if (next.settings.write_pauses() != paused.settings.write_pauses())
    return false;
  CountPause(next);
  return true;
}

void WriteGate::Resume(const ClusterState& paused) {
  const StopFlag too_late([this, start = SteadyNanos()] {
    return SteadyNanos() - start >
           (closing_.IsSet() ? kResumeTimeoutOnCloseNs : kResumeTimeoutNs);
  });
  const auto edit = [&](ClusterState& next) {
    Resume(paused, next);
    return OkStatus();
  };
  control_.Change(edit, too_late).IgnoreError();
}

uint64_t WriteGate::ReportableVersion(uint64_t version) const {
  const MutexLock lock(mutex_);
  if (in_flight_.empty() || !IsPaused(*control_.state())) return version;
  return std::min(version, *in_flight_.begin());
}

void WriteGate::Maintain(int64_t now) {
  const ControlLog::State state = control_.state();
  if (state->settings.write_pauses() != last_pauses_) {
    last_pauses_ = state->settings.write_pauses();
    last_pauses_at_ = now;
  }
  if (!IsPaused(*state) || now < last_pauses_at_ + kMaxWritePauseNs) return;
  LogWarning("a schema change has not finished in time, so writes resume");
  Resume(*state);
}

}  // namespace weir
