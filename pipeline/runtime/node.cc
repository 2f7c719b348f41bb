#include "pipeline/runtime/node.h"

#include <map>
#include <tuple>
#include <utility>
#include "common/base/logging.h"
#include "common/base/text.h"
#include "pipeline/engine/timings.h"
#include "pipeline/runtime/write_service.h"
#include "storage/scan/follow.h"
#include "weir/v1/peer.pb.h"
#include "weir/v1/vitals.pb.h"

namespace weir {

namespace {

// How soon a call that waits for a session notices that its caller has gone, or
// that the session has become ready.
constexpr int64_t kSessionPollNs = 5 * kMillisecond;
// In a cluster, a call waits this long for a session. Its caller can then turn
// to another node.
constexpr int64_t kClusterSessionTimeoutNs = 5 * kSecond;
// In an outage, a reload returns before its config has taken effect.
constexpr int64_t kApplyConfigTimeoutNs = 20 * kSecond;

// Returns why a node that runs `session` cannot take on `next`.
Status CheckReload(Session& session, const NodeConfig& next) {
  const NodeConfig& old = session.config();
  if (next.fs->Describe("") != old.fs->Describe(""))
    return FailedPrecondition("a new data_dir needs a restart");
  if (next.listen != old.listen) return NeedsRestartError();
  if (next.cluster.name != old.cluster.name ||
      next.cluster.node != old.cluster.node ||
      next.cluster.security != old.cluster.security ||
      next.cluster.shards != old.cluster.shards)
    return FailedPrecondition(
        "a change to the cluster's name, node, shards, secret or tls needs a "
        "restart");
  // A config that the stored data cannot follow must not stop the node.
  return Declare(*session.recorder().catalog(), next.declarations).status();
}

}  // namespace

StatusOr<std::unique_ptr<Node>> Node::Lock(NodeConfig config, Loader load,
                                           SessionOpener open_session,
                                           bool serves) {
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock,
                        LockDirectory(*config.fs));
  return std::unique_ptr<Node>(new Node(std::move(config), std::move(load),
                                        std::move(open_session), serves,
                                        std::move(lock)));
}

Node::Node(NodeConfig config, Loader load, SessionOpener open_session,
           bool serves, std::unique_ptr<FileLock> lock)
    : load_(std::move(load)),
      open_session_(std::move(open_session)),
      serves_(serves),
      in_cluster_(config.in_cluster()),
      lock_(std::move(lock)),
      stopping_([this] {
        const StopFlag* const stop = run_stop_;
        return stop != nullptr && stop->IsSet();
      }),
      config_(std::move(config)),
      reopens_(serves) {}

Status Node::Open() {
  if (session_.get() != nullptr) return OkStatus();
  MutexLock lock(mutex_);
  const NodeConfig config = config_;
  lock.Unlock();
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<Session> session,
                        open_session_(*this, config, reopen_policy_));
  lock.Lock();
  session_.Put(std::move(session));
  paused_.clear();
  session_changed_.NotifyAll();
  return OkStatus();
}

Status Node::Run(const StopFlag& stop) {
  using Action = ReopenPolicy::Action;
  run_stop_ = &stop;
  Status status;
  for (bool again = true; again;) {
    status = Open();
    if (status.ok()) status = session_.get()->Run(stop);
    ReopenPolicy::Decision next;
    if (status.ok()) {
      if (session_.get()->restarts()) next.action = Action::kReopen;
    } else if (!in_cluster_) {
      // In a cluster, each replica applies the policy to its own store.
      next = reopen_policy_.OnFailure(status, SteadyNanos());
    }
    const bool full = next.action == Action::kWaitForRoom;
    again = (full || next.action == Action::kReopen) && !stop.IsSet();
    {
      const MutexLock lock(mutex_);
      reopens_ = again;
      if (again && full) paused_ = Printable(Cat(status.message()));
    }
    session_.Destroy();
    if (again && !status.ok())
      LogWarning(
          full ? "ingestion has paused, and will resume when there is room: "
               : "",
          status.message());
    again = again && stop.Sleep(next.pause_ns);
    if (full && !again) {
      // Nothing is lost: the next start reads the uncommitted records again.
      LogWarning("stopping at the last commit: ", status.message());
      status = OkStatus();
    }
  }
  run_stop_ = nullptr;
  const MutexLock lock(mutex_);
  reopens_ = false;
  return status;
}

StatusOr<std::shared_ptr<Session>> Node::AwaitSession(const StopFlag& stop) {
  const int64_t deadline =
      in_cluster_ ? SteadyNanos() + kClusterSessionTimeoutNs : kMaxTime;
  while (true) {
    const bool late = SteadyNanos() > deadline;
    if (std::shared_ptr<Session> session = session_.Borrow();
        session != nullptr && !session->closing().IsSet() &&
        (late || session->IsReady()))
      return session;
    if (late || stop.IsSet() || stopping_.IsSet()) return NoSessionError();
    MutexLock lock(mutex_);
    if (!paused_.empty())
      return kIngestionPaused.Attach(
          Unavailable("the ingester has paused: ", paused_));
    if (!reopens_) return NoSessionError();
    session_changed_.WaitFor(lock, kSessionPollNs);
  }
}

Status Node::WithSession(
    const StopFlag& stop,
    const std::function<Status(Session&, const StopFlag&)>& work) {
  while (true) {
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                          AwaitSession(stop));
    Status status = work(*session, StopFlag(&stop, &session->closing()));
    if (!kSessionClosed.IsIn(status)) return status;
  }
}

Status Node::Reload(const StopFlag& stop) {
  const MutexLock one_reload(reload_mutex_);
  WEIR_ASSIGN_OR_RETURN(const NodeConfig config, load_());
  WEIR_RETURN_IF_ERROR(
      WithSession(stop, [&](Session& session, const StopFlag&) {
        const MutexLock no_change(session.change_mutex());
        if (session.closing().IsSet()) return SessionClosedError();
        WEIR_RETURN_IF_ERROR(CheckReload(session, config));
        config.on_accepted();
        LogInfo("reading ", config.path, " again");
        const MutexLock lock(mutex_);
        config_ = config;
        if (serves_) session.Restart();
        return OkStatus();
      }));
  if (!serves_) return OkStatus();
  const int64_t deadline = SteadyNanos() + kApplyConfigTimeoutNs;
  const StopFlag stop_waiting([&] { return SteadyNanos() > deadline; }, &stop);
  const auto await_applied = [](Session& next, const StopFlag& either) {
    next.AwaitConfigApplied(either);
    return OkStatus();
  };
  // A cluster's node waits only briefly for a session, but the old one may take
  // longer to close. Run() reports whatever keeps the next from opening.
  while (!WithSession(stop_waiting, await_applied).ok() && in_cluster_ &&
         !stopping_.IsSet() && stop_waiting.Sleep(kSessionPollNs)) {
  }
  return OkStatus();
}

SnapshotOr Node::GetSnapshot(const SnapshotNeeds& needs) {
  if (const std::shared_ptr<Session> session = session_.Borrow())
    return session->GetSnapshot(needs);
  // Between two sessions everything is committed, or will be read again.
  const MutexLock lock(mutex_);
  if (paused_.empty()) return NoSessionError();
  return std::make_shared<const LiveSnapshot>(LiveSnapshot{.paused = paused_});
}

Status Node::Follow(const v1::FollowRequest& request,
                    v1::FollowResponse& response) {
  return AnswerFollow(*this, request, response);
}

Status Node::Submit(const v1::Submission& submission, const StopFlag& stop,
                    v1::Receipt& receipt) {
  return WriteService(*this).Submit(submission, stop, receipt);
}

Status Node::Ask(const v1::PeerRequest& request, const StopFlag& stop,
                 v1::PeerResponse& response) {
  // A report says how the node is now, so it waits for no session.
  std::shared_ptr<Session> session;
  if (request.has_report()) {
    session = session_.Borrow();
  } else {
    WEIR_ASSIGN_OR_RETURN(session, AwaitSession(stop));
  }
  if (session == nullptr || session->closing().IsSet()) return NoSessionError();
  Status status =
      session->Ask(request, StopFlag(&stop, &session->closing()), response);
  return !status.ok() && session->closing().IsSet() ? NoSessionError() : status;
}

Status Node::Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) {
  tasks_.Describe(vitals);
  vitals.set_fixed_settings(fixed_settings_);
  if (!request.want_metrics()) return OkStatus();
  // By share: what is used, and its budget.
  std::map<std::string, std::pair<size_t, size_t>> memory;
  const auto add_usage = [&](Engine& engine) {
    const Memtable::Usage used = engine.memtable().usage();
    for (const auto& [share, bytes, budget] :
         {std::tuple("rows", used.rows, engine.budget().rows),
          {"series", used.series, engine.budget().series},
          {"rankings", used.rankings, engine.budget().rankings}}) {
      memory[share].first += bytes;
      memory[share].second += budget;
    }
  };
  if (const std::shared_ptr<Session> session = session_.Borrow())
    session->ForEachEngine(add_usage);
  Exposition metrics;
  for (const auto& [share, bytes] : memory) {
    metrics.Add("weir_memory_used_bytes", "What a share of `memory` holds.",
                static_cast<double>(bytes.first), {{"share", share}});
    metrics.Add("weir_memory_budget_bytes", "The size of a share of `memory`.",
                static_cast<double>(bytes.second), {{"share", share}});
  }
  metrics.Add(Timings().commits);
  metrics.Add(Timings().merges);
  metrics.AddProcess("weir_ingester_");
  vitals.set_metrics(metrics.Text());
  return OkStatus();
}

}  // namespace weir
