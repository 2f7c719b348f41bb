#include "pipeline/runtime/node.h"

#include <thread>

#include "common/base/logging.h"
#include "common/base/text.h"
#include "common/rpc/cluster_config.h"
#include "pipeline/maintenance/repair.h"
#include "pipeline/maintenance/reset.h"
#include "pipeline/runtime/commands.h"
#include "weir/v1/admin.pb.h"
#include "weir/v1/follow.pb.h"

namespace weir {

namespace {

// The pause on a full disk doubles from one to the other.
constexpr int64_t kFirstPauseNs = kSecond / 2;
constexpr int64_t kLastPauseNs = 8 * kSecond;

}  // namespace

Status Node::CheckDirectory(const FileSystem& fs) {
  if (!fs.Size(kClusterFile).ok()) return OkStatus();
  return FailedPrecondition(fs.Describe(""),
                            " belongs to a node of a cluster; put `cluster` "
                            "back in the config, or choose another data_dir");
}

StatusOr<std::unique_ptr<Node>> Node::Lock(NodeConfig config, Loader load,
                                           bool serves) {
  WEIR_RETURN_IF_ERROR(CheckDirectory(*config.engine.fs));
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock,
                        LockDirectory(*config.engine.fs));
  return std::unique_ptr<Node>(
      new Node(std::move(config), std::move(load), serves, std::move(lock)));
}

Node::Node(NodeConfig config, Loader load, bool serves,
           std::unique_ptr<FileLock> lock)
    : load_(std::move(load)),
      lock_(std::move(lock)),
      garbage_(std::make_shared<Garbage>(config.engine.fs)),
      config_(std::move(config)),
      running_(serves) {}

Node::~Node() { Close(); }

Status Node::Open() {
  auto session = std::make_shared<Session>();
  {
    const MutexLock lock(mutex_);
    if (session_ != nullptr) return OkStatus();
    session->config = config_;
  }
  session->config.engine.garbage = garbage_;
  session->log = session->config.open_log();
  WEIR_ASSIGN_OR_RETURN(session->engine, Engine::Open(session->config.engine));
  session->handlers.emplace(*session->log,
                            HandlerContext::Of(*session->engine));
  session->reader = std::make_unique<StoreReader>(session->config.engine.fs,
                                                  session->engine.get());
  const MutexLock lock(mutex_);
  session_ = std::move(session);
  paused_.clear();
  changed_.NotifyAll();
  return OkStatus();
}

void Node::Close() {
  MutexLock lock(mutex_);
  const std::shared_ptr<Session> session = std::exchange(session_, nullptr);
  lock.Unlock();
  if (session == nullptr) return;
  session->closing.Set();
  while (session.use_count() > 1)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
}

void Node::ForEachEngine(const std::function<void(Engine&)>& visit) {
  MutexLock lock(mutex_);
  const std::shared_ptr<Session> session = session_;
  lock.Unlock();
  if (session != nullptr) visit(*session->engine);
}

StatusOr<std::shared_ptr<Session>> Node::Current(const StopFlag& stop) {
  MutexLock lock(mutex_);
  while (session_ == nullptr || session_->closing.IsSet()) {
    if (!paused_.empty())
      return Unavailable("the ingester has paused: ", paused_);
    if (!running_ || stop.IsSet())
      return Unavailable("the ingester is starting or stopping");
    changed_.WaitFor(lock, 50 * kMillisecond);
  }
  return session_;
}

Status Node::Run(const StopFlag& stop) {
  Status status;
  // What the last session could not commit past, such as a damaged series
  // index.
  Status damage;
  for (int64_t pause = kFirstPauseNs;;) {
    const int64_t started = SteadyNanos();
    status = Open();
    if (status.ok() && !damage.ok()) {
      const StatusOr<bool> set_aside =
          RepairNamed(damage, *session_->engine, stop);
      status = !set_aside.ok() || *set_aside ? set_aside.status() : damage;
    }
    bool again = false;
    if (status.ok()) status = RunSession(stop, again);
    damage = again && absl::IsDataLoss(status) ? status : OkStatus();
    if (!damage.ok()) LogWarning(damage.message());
    const bool full = absl::IsResourceExhausted(status);
    if (stop.IsSet() || !(full || (again && (status.ok() || !damage.ok()))))
      break;
    if (full) {
      const MutexLock lock(mutex_);
      paused_ = Printable(Cat(status.message()));
    }
    Close();
    if (!full) continue;
    LogWarning("ingestion has paused, and will resume when there is room: ",
               status.message());
    pause = SteadyNanos() - started > kMinute
                ? kFirstPauseNs
                : std::min(2 * pause, kLastPauseNs);
    if (!stop.Sleep(pause)) break;
  }
  {
    const MutexLock lock(mutex_);
    running_ = false;
    changed_.NotifyAll();
  }
  Close();
  // Nothing is lost: the next start reads the uncommitted records again.
  if (!absl::IsResourceExhausted(status) || !stop.IsSet()) return status;
  LogWarning("stopping at the last commit: ", status.message());
  return OkStatus();
}

Status Node::RunSession(const StopFlag& stop, bool& again) {
  MutexLock lock(mutex_);
  const std::shared_ptr<Session> session = session_;
  lock.Unlock();
  const StopFlag halt(&stop, &session->closing);
  const Status status = RunIngester(session->config.ingester, *session->log,
                                    *session->engine, halt);
  session->closing.Set();
  lock.Lock();
  const PausedTask* const interlude = std::exchange(interlude_, nullptr);
  lock.Unlock();
  again = interlude != nullptr || absl::IsDataLoss(status);
  if (interlude == nullptr) return status;
  const Status result = status.ok() ? (*interlude)(*session) : status;
  lock.Lock();
  interlude_result_ = result;
  changed_.NotifyAll();
  return status;
}

Status Node::Interrupt(const PausedTask& interlude) {
  MutexLock lock(mutex_);
  if (session_ == nullptr || session_->closing.IsSet())
    return Unavailable("the ingester is starting or stopping");
  if (!running_) {
    const std::shared_ptr<Session> session = session_;
    lock.Unlock();
    return interlude(*session);
  }
  interlude_ = &interlude;
  session_->closing.Set();
  changed_.Wait(lock,
                [this] { return interlude_result_.has_value() || !running_; });
  interlude_ = nullptr;
  return std::exchange(interlude_result_, std::nullopt)
      .value_or(Unavailable("the ingester has stopped"));
}

Status Node::Reload(const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(NodeConfig config, load_());
  {
    // A config that the stored data cannot follow must not stop the ingester.
    WEIR_ASSIGN_OR_RETURN(const std::shared_ptr<Session> session,
                          Current(stop));
    if (config.engine.fs->Describe("") !=
        session->config.engine.fs->Describe(""))
      return FailedPrecondition("a new data_dir needs a restart");
    if (config.listen != session->config.listen) return NeedsRestartError();
    WEIR_RETURN_IF_ERROR(Declare(*session->engine->catalog().current(),
                                 config.engine.declarations)
                             .status());
  }
  config.on_accepted();
  LogInfo("reading ", config.path, " again");
  return Interrupt([&](Session&) {
    const MutexLock lock(mutex_);
    config_ = std::move(config);
    return OkStatus();
  });
}

Status Node::ReadConfigAgain(const StopFlag& stop) {
  const MutexLock alone(interrupt_mutex_);
  return Reload(stop);
}

Status Node::Administer(const v1::AdminRequest& request, const StopFlag& caller,
                        const ProgressSink& progress, v1::AdminReply& reply) {
  // For a single node the command line does a dry run by itself.
  if (request.dry_run())
    return FailedPrecondition(
        "the config has `cluster`, but the running ingester is a single node, "
        "so nothing was done; restart the ingester, or remove `cluster`");
  MutexLock alone(interrupt_mutex_);
  WEIR_ASSIGN_OR_RETURN(std::shared_ptr<Session> session, Current(caller));
  WEIR_RETURN_IF_ERROR(session->CheckStore(request.store_id()));
  if (request.has_reload() ||
      (request.has_replay() &&
       request.config_digest() != session->config.digest)) {
    session.reset();
    WEIR_RETURN_IF_ERROR(
        Annotate(Reload(caller), "the ingester cannot take on its config"));
    WEIR_ASSIGN_OR_RETURN(session, Current(caller));
    if (request.config_digest() != session->config.digest)
      return OtherConfigError(session->config.path);
    reply.add_notes(
        Cat("the ingester has read ", session->config.path, " again"));
  }
  if (request.has_reset()) {
    const auto plan = [&](Session& on) {
      return PlanResets(request.reset(), on.inspector(),
                        on.engine->memtable().partitions(), caller);
    };
    WEIR_ASSIGN_OR_RETURN(const std::vector<Reset> resets, plan(*session));
    if (resets.empty()) return OkStatus();
    session.reset();
    return Interrupt([&](Session& idle) -> Status {
      WEIR_ASSIGN_OR_RETURN(const std::vector<Reset> final_resets, plan(idle));
      // Waits for the replay that the end of the session has stopped.
      idle.engine->BeginReplay().reset();
      for (const Reset& reset : final_resets) reply.add_notes(reset.Describe());
      return ApplyResets(final_resets, *idle.engine);
    });
  }
  alone.Unlock();

  const StopFlag stop(&caller, &session->closing);
  return RunCommand(request, *session, stop, progress, reply);
}

Status Node::Follow(const v1::FollowRequest& request,
                    v1::FollowResponse& response) {
  MutexLock lock(mutex_);
  // Between two sessions everything is committed, or will be read again.
  const std::shared_ptr<Session> session = session_;
  if (session == nullptr) response.set_paused(paused_);
  lock.Unlock();
  if (session != nullptr) return session->engine->Follow(request, response);
  return response.paused().empty()
             ? Unavailable("the ingester is starting or stopping")
             : OkStatus();
}

}  // namespace weir
