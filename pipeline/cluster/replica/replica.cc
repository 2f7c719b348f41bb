#include "pipeline/cluster/replica/replica.h"

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "common/rpc/shard_answer.h"
#include "pipeline/maintenance/repair.h"
#include "pipeline/source/continuity.h"

namespace weir {

namespace {

constexpr int64_t kReplicaStepNs = 50 * kMillisecond;
// Looking for a defect visits every part.
constexpr int64_t kDefectCheckIntervalNs = kSecond / 2;
// The pause between two tries at a copy doubles from one to the other.
constexpr int64_t kMinCopyPauseNs = kSecond;
constexpr int64_t kMaxCopyPauseNs = 30 * kSecond;
// Queries wait this long for a new replica, and then no longer count on it.
constexpr int64_t kStartTimeoutNs = 10 * kSecond;

constexpr char kPausedForRoom[] = "paused until there is room: ";

EngineOptions OptionsFor(const ReplicaContext& context, ShardId shard,
                         double memory_share) {
  EngineOptions options = context.make_engine(ShardDir(shard), memory_share);
  options.garbage = std::make_shared<Garbage>(options.fs);
  options.adopt = [&control = context.node.control, shard,
                   dir = options.fs->Describe("")](Manifest& manifest) {
    return Annotate(AdoptCatalog(*control.state(), shard, manifest),
                    "cannot open ", dir);
  };
  return options;
}

}  // namespace

std::string_view NameOf(Replica::State state) {
  static constexpr std::string_view kNames[] = {
      "opening",    "empty",  "catching up", "serving", "reopening", "damaged",
      "recovering", "paused", "broken",      "failed",  "stopped"};
  static_assert(std::size(kNames) ==
                static_cast<size_t>(Replica::State::kStopped) + 1);
  return kNames[static_cast<size_t>(state)];
}

Replica::Replica(const ReplicaContext& context, ShardId shard,
                 double memory_share)
    : context_(context),
      scheduler_(context.node.scheduler),
      shard_(shard),
      started_at_(scheduler_.Now()),
      options_(OptionsFor(context, shard, memory_share)),
      sync_(context, shard, options_.fs,
            [this](const Status& error) { ReportDamage(error); }),
      next_property_repair_(started_at_ +
                            context.node.cluster.repair_interval_ns),
      task_(scheduler_.Repeat("weir-replica", stop_,
                              [this] { return Step(); })) {}

// The state machine.

int64_t Replica::Step() {
  sync_.EndIdleLeases();
  const StatusOr<Next> advanced = Advance(state());
  error_ = advanced.status();
  const Next next = advanced.value_or(Next{State::kRecovering});
  const MutexLock lock(mutex_);
  state_ = next.state;
  return next.pause_ns;
}

StatusOr<Replica::Next> Replica::Advance(State state) {
  switch (state) {
    case State::kOpening:
      return WhileOpening();
    case State::kEmpty:
      return WhileEmpty();
    case State::kCatchingUp:
    case State::kServing:
    case State::kDamaged:
      return WhileOpen(state);
    case State::kReopening:
      WEIR_RETURN_IF_ERROR(CloseStore());
      return OpenStore();
    case State::kRecovering:
      return WhileRecovering();
    case State::kPaused:
      return Next{State::kOpening};
    case State::kBroken:
      return WhileBroken();
    case State::kFailed:
    case State::kStopped:
      break;
  }
  return Next{state, Scheduler::kDone};
}

StatusOr<Replica::Next> Replica::WhileOpening() {
  // An incomplete store comes here still open, when the epoch has changed.
  WEIR_RETURN_IF_ERROR(CloseStore());
  WEIR_ASSIGN_OR_RETURN(const bool has_store, HasStore());
  if (has_store) return OpenStore();
  SetDefect("");
  return Next{State::kEmpty};
}

StatusOr<Replica::Next> Replica::WhileEmpty() {
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  if (!extent || !context_.monitor.has_asked_all())
    return Next{State::kEmpty, kReplicaStepNs};
  // Otherwise a copy is quicker than reading all of the topic.
  if (extent->held.end == 0 && CanStartEmpty()) return StartEmpty();
  return TryCopy(State::kEmpty);
}

StatusOr<Replica::Next> Replica::WhileOpen(State state) {
  OpenShard& store = *store_.get();
  WEIR_RETURN_IF_ERROR(store.failure());
  WEIR_RETURN_IF_ERROR(MaintainStore(store));
  const bool complete = store.progress().complete;
  // A store is checked just before it begins to serve, and from time to time.
  if ((state == State::kCatchingUp && complete) ||
      scheduler_.Now() >= next_defect_check_) {
    next_defect_check_ = scheduler_.Now() + kDefectCheckIntervalNs;
    SetDefect(store.Defect());
  }
  const bool damaged = !defect().empty();
  if (state != State::kDamaged && damaged) return Next{State::kDamaged};
  if (!damaged) {
    copy_pause_ns_ = 0;
    SetProblem(
        store.follower().has_gaps()
            ? "it waits for decoders to send rows again that it has missed"
            : "",
        /*warns=*/false);
    if (state == State::kDamaged) return Next{State::kCatchingUp};
    if (state == State::kCatchingUp && complete) return Next{State::kServing};
  }
  if (store.follower().is_outdated())
    return Next{complete ? State::kReopening : State::kOpening};
  if (damaged) return TryCopy(State::kDamaged);
  return Next{state, kReplicaStepNs};
}

Replica::Next Replica::WhileRecovering() {
  // The last commit most likely fails with the same error.
  CloseStore().IgnoreError();
  const ReopenPolicy::Decision decision =
      policy_.OnFailure(error_, scheduler_.Now());
  const bool is_full = decision.action == ReopenPolicy::Action::kWaitForRoom;
  SetProblem(Cat(is_full ? kPausedForRoom : "", error_.message()),
             /*warns=*/true);
  switch (decision.action) {
    case ReopenPolicy::Action::kReopen:
    case ReopenPolicy::Action::kWaitForRoom:
      return {State::kPaused, decision.pause_ns};
    case ReopenPolicy::Action::kBroken:
      SetDefect(Cat(error_.message()));
      return {State::kBroken};
    case ReopenPolicy::Action::kFail:
      break;
  }
  const MutexLock lock(mutex_);
  failure_ = Annotate(error_, "shard ", shard_);
  return {State::kFailed};
}

StatusOr<Replica::Next> Replica::WhileBroken() {
  // An operator may have removed the store.
  WEIR_ASSIGN_OR_RETURN(const bool has_store, HasStore());
  if (!has_store) return Next{State::kOpening};
  return TryCopy(State::kBroken);
}

StatusOr<Replica::Next> Replica::OpenStore() {
  WEIR_RETURN_IF_ERROR(sync_.RemoveReplacedStore());
  WEIR_ASSIGN_OR_RETURN(
      std::unique_ptr<ShardRuntime> runtime,
      ShardRuntime::Open(options_, policy_, stop_, scheduler_));
  auto store = std::make_unique<OpenShard>(context_.node, std::move(runtime));
  // No report may call a store with a damaged part sound, or another node might
  // discard the last sound replica.
  SetDefect(store->Defect());
  store_.Put(std::move(store));
  return Next{State::kCatchingUp};
}

Status Replica::CloseStore() {
  OpenShard* const store = store_.Withdraw();
  Status committed = store != nullptr ? store->Stop() : OkStatus();
  store_.Destroy();
  return committed;
}

Status Replica::MaintainStore(OpenShard& store) {
  Engine& engine = store.engine();
  const ShardProgress shard = store.progress();
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  if (!shard.complete && extent && shard.next_offset >= extent->held.end &&
      !store.follower().has_gaps() &&
      shard.actions >= context_.node.control.state()->actions.size())
    engine.memtable().ChangeShard(
        [](ShardProgress& progress) { progress.complete = true; });
  MutexLock lock(mutex_);
  const Status damage = std::exchange(reported_damage_, OkStatus());
  lock.Unlock();
  WEIR_RETURN_IF_ERROR(RepairPartNamedIn(damage, engine, stop_).status());
  if (shard.complete && scheduler_.Now() >= next_property_repair_) {
    sync_.RepairProperties(engine, stop_);
    next_property_repair_ =
        scheduler_.Now() + context_.node.cluster.repair_interval_ns;
  }
  return OkStatus();
}

StatusOr<bool> Replica::HasStore() const {
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> files,
                        options_.fs->List(""));
  return !files.empty();
}

bool Replica::CanStartEmpty() const {
  const ControlLog::State state = context_.node.control.state();
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  // Kafka may have less than another replica, though it seems to have all.
  if (!extent || !sync_.Sources().empty()) return false;
  const std::optional<int64_t> floor = state->ShardFloor(shard_);
  return floor ? *floor >= extent->held.first
               : extent->held.first == 0 && !state->settings.seeded();
}

StatusOr<Replica::Next> Replica::StartEmpty() {
  // This makes the directory. The lock that counts is the data directory's.
  WEIR_RETURN_IF_ERROR(options_.fs->Append(kLockFile, ""));
  return Next{State::kOpening};
}

StatusOr<Replica::Next> Replica::TryCopy(State state) {
  if (scheduler_.Now() < next_copy_) return Next{state, kReplicaStepNs};
  const StatusOr<ReplicaSync::Copy> copy = sync_.FetchCopy(
      stop_, [this](std::string text) { SetProblem(std::move(text), false); });
  if (copy.ok()) {
    CloseStore().IgnoreError();
    // What the old store has dropped may be live in the new one.
    options_.garbage = std::make_shared<Garbage>(options_.fs);
    policy_.ForgetDamage();
    WEIR_RETURN_IF_ERROR(sync_.InstallCopy(*copy));
    return Next{State::kOpening};
  }
  const bool is_full = absl::IsResourceExhausted(copy.status());
  if (!is_full && state == State::kEmpty && CanStartEmpty())
    return StartEmpty();
  SetProblem(is_full ? Cat(kPausedForRoom, copy.status().message())
                     : DescribeFailedCopy(state, copy.status()),
             /*warns=*/!stop_.IsSet());
  // Only a copy that has begun costs another node anything.
  copy_pause_ns_ =
      is_full || sync_.Sources().empty()
          ? kMinCopyPauseNs
          : std::clamp(2 * copy_pause_ns_, kMinCopyPauseNs, kMaxCopyPauseNs);
  next_copy_ = scheduler_.Now() + copy_pause_ns_;
  return Next{state, kReplicaStepNs};
}

std::string Replica::DescribeFailedCopy(State state,
                                        const Status& error) const {
  const bool is_alone = sync_.Sources().empty();
  std::string text = defect();
  if (state == State::kEmpty)
    text = is_alone ? "its start is no longer in Kafka" : "it is empty";
  text += Cat(", and ", error.message());
  if (!is_alone || (state == State::kDamaged && !store_.get()->IsStranded()))
    return text;
  if (state == State::kBroken)
    return Cat(text, "; if none comes back, stop this node and remove ",
               context_.fs.Describe(ShardDir(shard_)));
  return Cat(text, "; if none comes back, run `",
             ResetCommand({context_.node.cluster.ShardTopic(),
                           static_cast<int32_t>(shard_)}),
             " earliest`");
}

void Replica::Stop() {
  stop_.Set();
  task_.reset();
  const Status closed = CloseStore();
  const MutexLock lock(mutex_);
  state_ = State::kStopped;
  // Nothing is lost on a full disk: the next start reads the records again.
  if (!absl::IsResourceExhausted(closed))
    failure_.Update(Annotate(closed, "shard ", shard_));
}

Status Replica::Discard() {
  Stop();
  return sync_.RemoveAll();
}

// What other threads see.

Replica::State Replica::state() const {
  const MutexLock lock(mutex_);
  return state_;
}

Status Replica::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

std::string Replica::defect() const {
  const MutexLock lock(mutex_);
  return defect_;
}

void Replica::SetDefect(std::string defect) {
  const MutexLock lock(mutex_);
  defect_ = std::move(defect);
}

void Replica::SetProblem(std::string problem, bool warns) {
  const MutexLock lock(mutex_);
  if (warns && problem != problem_)
    LogLine(Severity::kWarning, Cat("shard ", shard_, ": ", problem),
            {{"shard", shard_}});
  problem_ = std::move(problem);
}

void Replica::ReportDamage(const Status& error) {
  const MutexLock lock(mutex_);
  reported_damage_ = error;
}

bool Replica::IsCurrent(OpenShard& store) const {
  const std::optional<ClusterMonitor::Extent> extent =
      context_.monitor.ExtentOf(shard_);
  return extent && extent->recent_end &&
         store.progress().next_offset >= *extent->recent_end;
}

StatusOr<std::shared_ptr<OpenShard>> Replica::Access::ForPeer() const {
  if (outcome == Outcome::kReached) return store;
  if (outcome == Outcome::kCatchingUp) return ReplicaNotReady(reason);
  return Unavailable(reason);
}

Replica::Access Replica::AwaitBarrier(const v1::ReadBarrier& barrier,
                                      int64_t deadline) const {
  // A long wait need not end as promptly as a short one.
  for (const int64_t start = scheduler_.Now();;
       scheduler_.Sleep(kMillisecond + (scheduler_.Now() - start) / 8, stop_)) {
    // The lock keeps kReopening from beginning or ending between these reads.
    MutexLock lock(mutex_);
    std::shared_ptr<OpenShard> store = store_.Borrow();
    const bool reopening = state_ == State::kReopening;
    const std::string problem = problem_;
    lock.Unlock();
    bool is_on_its_way =
        reopening ||
        (problem.empty() && scheduler_.Now() < started_at_ + kStartTimeoutNs);
    if (store != nullptr && store->progress().complete) {
      if (store->HasReached(barrier))
        return {Access::Outcome::kReached, std::move(store)};
      is_on_its_way = problem.empty() || !store->IsStranded();
    }
    if (stop_.IsSet() || !is_on_its_way)
      return {Access::Outcome::kUnavailable, nullptr,
              problem.empty() ? "its replica is still being filled" : problem};
    if (scheduler_.Now() >= deadline)
      return {Access::Outcome::kCatchingUp, nullptr,
              "its replica is catching up"};
  }
}

v1::ReplicaReport Replica::Report(const v1::ReadBarrier& barrier) const {
  v1::ReplicaReport report;
  report.set_shard(shard_);
  if (const std::optional<ClusterMonitor::Extent> extent =
          context_.monitor.ExtentOf(shard_))
    report.set_end_offset(extent->held.end);
  MutexLock lock(mutex_);
  const std::shared_ptr<OpenShard> store = store_.Borrow();
  report.set_problem(Printable(problem_));
  report.set_damaged(!defect_.empty());
  report.set_complete(state_ == State::kReopening);
  report.set_current(state_ == State::kReopening);
  lock.Unlock();
  if (store == nullptr) return report;
  report.set_current(IsCurrent(*store));
  store->Describe(barrier, report);
  return report;
}

StatusOr<std::string> Replica::AnswerCopy(const v1::CopyRequest& request) {
  if (request.lease() != 0) return sync_.ContinueCopy(request);
  WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<OpenShard> store,
                        AwaitBarrier({}, 0).ForPeer());
  if (const std::string defect = store->Defect(); !defect.empty())
    return Unavailable(defect);
  WEIR_RETURN_IF_ERROR(store->engine().Checkpoint());
  return sync_.OfferCopy(store->engine().committed());
}

}  // namespace weir
