#include "pipeline/runtime/local_session.h"

#include <algorithm>
#include <optional>
#include <utility>
#include "common/base/retryable.h"
#include "pipeline/maintenance/store_commands.h"
#include "pipeline/publish/publisher.h"
#include "pipeline/runtime/write_service.h"

namespace weir {

Status CheckSingleNodeDirectory(const FileSystem& fs) {
  if (!fs.Size(kClusterFile).ok()) return OkStatus();
  return FailedPrecondition(fs.Describe(""),
                            " belongs to a node of a cluster; put `cluster` "
                            "back in the config, or choose another data_dir");
}

StatusOr<std::unique_ptr<Node>> LockSingleNode(NodeConfig config,
                                               Node::Loader load, bool serves) {
  WEIR_RETURN_IF_ERROR(CheckSingleNodeDirectory(*config.fs));
  // Readers of one session may still hold files that the next one would remove.
  const auto garbage = std::make_shared<Garbage>(config.fs);
  const auto open_session =
      [garbage](Node& node, const NodeConfig& current,
                ReopenPolicy& policy) -> StatusOr<std::unique_ptr<Session>> {
    EngineOptions options = current.make_engine("", 1);
    options.garbage = garbage;
    WEIR_ASSIGN_OR_RETURN(
        std::unique_ptr<ShardRuntime> runtime,
        ShardRuntime::Open(std::move(options), policy, node.stopping()));
    return std::make_unique<LocalSession>(current, std::move(runtime),
                                          node.stopping());
  };
  return Node::Lock(std::move(config), std::move(load), open_session, serves);
}

LocalSession::LocalSession(const NodeConfig& config,
                           std::unique_ptr<ShardRuntime> runtime,
                           const StopFlag& node_stopping)
    : Session(config, config.open_log()),
      runtime_(std::move(runtime)),
      handlers_(log(), HandlerContext::Of(engine())),
      recorder_(*this, node_stopping),
      ingester_(*this, *runtime_) {}

Status LocalSession::Run(const StopFlag& stop) {
  MutexLock running(run_mutex_);
  // EndIngestion() may have come first.
  if (!closing().IsSet())
    run_status_ = ingester_.Run(StopFlag(&stop, &closing()));
  Status status = run_status_;
  Close();
  running.Unlock();
  // Queries keep using this session until the caller of EndIngestion() is done.
  const MutexLock no_change(change_mutex());
  return status;
}

Status LocalSession::EndIngestion() {
  Restart();
  {
    const MutexLock ended(run_mutex_);
    WEIR_RETURN_IF_ERROR(run_status_);
  }
  // Waits for the replay or import that closing the session has stopped.
  engine().BeginReplay().reset();
  return OkStatus();
}

Status LocalSession::CheckStore(uint64_t store_id) const {
  if (store_id == 0 || store_id == engine().committed()->store_id)
    return OkStatus();
  return FailedPrecondition(
      "the ingester at `listen.internal` serves another data directory");
}

void LocalSession::AwaitConfigApplied(const StopFlag& stop) {
  if (std::ranges::none_of(config().ingester.sources,
                           &SourceConfig::start_at_latest))
    return;
  while (!ingester_.has_watched() && stop.Sleep(5 * kMillisecond)) {
  }
}

StatusOr<LogEnds> LocalSession::FindSourceEnds() {
  return FindEnds(inspector(), config().ingester.sources,
                  engine().memtable().partitions());
}

Status LocalSession::ChangeProperty(const v1::PropertyChange& change,
                                    const StopFlag& stop,
                                    v1::Receipt& receipt) {
  const auto await_writes = [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(const LogEnds ends, handlers_.writes.Ends());
    const Status status = AwaitVisible(ends, stop);
    return !status.ok() && closing().IsSet() ? SessionClosedError()
                                             : AsRetryable(status);
  };
  return ApplyPropertyChange(change, *this, runtime_->reader(), await_writes,
                             stop, receipt);
}

Status LocalSession::SnapshotAllShards(const std::string& name,
                                       const StopFlag& /*stop*/) {
  Status status = SnapshotStore(engine(), name, closing());
  return absl::IsCancelled(status) ? SessionClosedError() : status;
}

void LocalSession::AfterRowsChanged(const StopFlag& stop,
                                    const ProgressSink& progress,
                                    v1::AdminReply& reply) {
  FinishRowChange(engine(), stop, progress, reply);
}

Status LocalSession::AwaitVisible(const LogEnds& ends, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const bool read,
                        AwaitRead(ends, engine().memtable(),
                                  *engine().catalog().current(), stop));
  if (read) return OkStatus();
  return DeadlineExceeded(
      "the ingester has not reached the end of its log in time");
}

Visibility::PublishStep LocalSession::NewPublishStep(
    const Publication& publication) {
  return [this, publisher = std::make_shared<Publisher>(publication, log()),
          published = std::optional<uint64_t>()](const StopFlag& stop) mutable {
    const uint64_t commit = engine().committed()->commit;
    if (commit == published) return OkStatus();
    WEIR_RETURN_IF_ERROR(publisher->CatchUp(engine().CommittedView(), stop));
    published = commit;
    return OkStatus();
  };
}

}  // namespace weir
