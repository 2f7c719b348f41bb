#ifndef WEIR_PIPELINE_RUNTIME_NODE_H_
#define WEIR_PIPELINE_RUNTIME_NODE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include "common/base/mutex.h"
#include "common/rpc/ingester_port.h"
#include "pipeline/runtime/lender.h"
#include "pipeline/runtime/reopen_policy.h"
#include "pipeline/runtime/session.h"
#include "pipeline/runtime/task_log.h"

namespace weir {

// Marks the error of a call that has found ingestion paused by a full disk.
inline constexpr ErrorDetail kIngestionPaused("ingestion_paused");

// Holds a data directory for one process, as a single node or as a node of a
// cluster, and runs one Session after another on it. A reload ends the session,
// and on a single node so do a full disk, damage, a reset and some schema
// changes. The next session resumes from the last commit, as a restart does.
//
// Only the owner's thread may call Open() and Run(). The other methods are
// thread-safe.
class Node final : public IngesterPort, public SnapshotSource {
 public:
  // Reads the config file again.
  using Loader = std::function<StatusOr<NodeConfig>()>;
  using SessionOpener = std::function<StatusOr<std::unique_ptr<Session>>(
      Node&, const NodeConfig&, ReopenPolicy&)>;

  // Returns AlreadyExists if another process holds the directory. `serves` says
  // that Run() will be called. Otherwise the node only takes commands.
  static StatusOr<std::unique_ptr<Node>> Lock(NodeConfig config, Loader load,
                                              SessionOpener open_session,
                                              bool serves);

  // Opens a session, which recovers the directory, unless one is open.
  Status Open();

  // Ingests until `stop` is set, the end is reached or something fails that
  // will not pass. A full disk only pauses ingestion.
  Status Run(const StopFlag& stop);

  // Reads the config file again, and waits until a session runs under it. If
  // the node refuses the config, it goes on as it was.
  Status Reload(const StopFlag& stop);

  // Calls `work` with the session, and with a flag that is set once `stop` is
  // or the session is closing. Waits for a session that is being opened, and
  // repeats work that returns SessionClosedError() on the next session.
  Status WithSession(
      const StopFlag& stop,
      const std::function<Status(Session&, const StopFlag&)>& work);

  SnapshotSource* in_process() override { return this; }
  SnapshotOr GetSnapshot(const SnapshotNeeds& needs) override;
  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override;
  Status Submit(const v1::Submission& submission, const StopFlag& stop,
                v1::Receipt& receipt) override;
  Status Observe(const v1::VitalsRequest& request, v1::Vitals& vitals) override;
  Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
             v1::PeerResponse& response) override;

  TaskLog& tasks() { return tasks_; }

  // Is set once the flag that was given to Run() is, while Run() runs.
  const StopFlag& stopping() const { return stopping_; }

  // Sets what Observe() reports as the hash of the settings that only a restart
  // changes. Requires: called before any other thread uses the node.
  void set_fixed_settings(uint64_t hash) { fixed_settings_ = hash; }

 private:
  Node(NodeConfig config, Loader load, SessionOpener open_session, bool serves,
       std::unique_ptr<FileLock> lock);

  StatusOr<std::shared_ptr<Session>> AwaitSession(const StopFlag& stop);

  const Loader load_;
  const SessionOpener open_session_;
  const bool serves_;
  const bool in_cluster_;
  const std::unique_ptr<FileLock> lock_;
  uint64_t fixed_settings_ = 0;
  TaskLog tasks_;
  // Only the owner's thread uses this.
  ReopenPolicy reopen_policy_;
  std::atomic<const StopFlag*> run_stop_ = nullptr;
  const StopFlag stopping_;
  // This guards no data, and lets one reload run at a time.
  Mutex reload_mutex_;

  Mutex mutex_;
  CondVar session_changed_;
  // The config of the next session.
  NodeConfig config_ ABSL_GUARDED_BY(mutex_);
  // Whether another session will follow one that has closed.
  bool reopens_ ABSL_GUARDED_BY(mutex_);
  // Why ingestion waits for room on the disk, or empty.
  std::string paused_ ABSL_GUARDED_BY(mutex_);
  Lender<Session> session_;
};

inline Status NeedsRestartError() {
  return FailedPrecondition(
      "a change to `listen`, or to the `tls` or `secret` of `access`, needs a "
      "restart");
}

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_NODE_H_
