#ifndef WEIR_PIPELINE_RUNTIME_SESSION_H_
#define WEIR_PIPELINE_RUNTIME_SESSION_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "pipeline/runtime/change_recorder.h"
#include "pipeline/runtime/node_config.h"
#include "pipeline/runtime/visibility.h"
#include "pipeline/writes/handlers.h"
#include "pipeline/writes/property_change.h"
#include "storage/scan/live_snapshot.h"

namespace weir {

namespace v1 {
class AdminRequest;
class PropertyChange;
}  // namespace v1

// Marks the error of a call that has changed nothing because its session is
// closing. Node::WithSession() repeats such a call on the next session.
inline constexpr ErrorDetail kSessionClosed("session_closed");

inline Status NoSessionError() {
  return Unavailable("the ingester is starting or stopping");
}
inline Status SessionClosedError() {
  return kSessionClosed.Attach(NoSessionError());
}

// The state and threads of a node, from one opening of its data directory until
// it is closed. LocalSession is the session of a single node, and Member that
// of a node of a cluster. The Node owns the session, and lends it to the
// threads that serve calls. Thread-safe.
class Session {
 public:
  // A command for one store, such as a compaction.
  using StoreCommand =
      std::function<Status(Engine&, const StopFlag&, v1::AdminReply&)>;

  virtual ~Session() = default;

  const NodeConfig& config() const { return config_; }
  Log& log() const { return *log_; }
  virtual Handlers& handlers() = 0;
  virtual ChangeRecorder& recorder() = 0;
  virtual Visibility& visibility() = 0;
  PropertyLocks& property_locks() { return property_locks_; }

  // Returns the mutex that is held by a reload, and by each change to the
  // catalog that must not overlap a reload.
  Mutex& change_mutex() { return change_mutex_; }

  // Runs the session's threads until `stop` is set, the session is closing, the
  // end is reached or something fails. Commits, and leaves closing() set.
  // Requires: called at most once.
  virtual Status Run(const StopFlag& stop) = 0;

  // Ends Run() and the calls that use the session.
  void Close() { closing_.Set(); }
  const StopFlag& closing() const { return closing_; }

  // Closes the session, and asks the node to open another.
  void Restart() {
    restarts_ = true;
    Close();
  }
  bool restarts() const { return restarts_; }

  // Returns whether the session has started its stores. Until then, calls wait.
  virtual bool IsReady() const { return true; }

  // Returns Unavailable while the session cannot take writes.
  virtual Status CheckWritable() const { return OkStatus(); }

  // Returns an error unless the session serves the store with that ID. A caller
  // that does not know the ID passes 0.
  virtual Status CheckStore(uint64_t /*store_id*/) const { return OkStatus(); }

  // Waits until the config has taken effect, or `stop` is set. A record that is
  // sent afterwards lies beyond the `latest` offset of a new source.
  virtual void AwaitConfigApplied(const StopFlag& stop) = 0;

  // Returns whether this node does the work that only one node may do.
  virtual bool Leads() const { return true; }

  // Returns the ends that the sources have now.
  virtual StatusOr<LogEnds> FindSourceEnds() = 0;

  // Calls ApplyPropertyChange() on the store that holds the property.
  virtual Status ChangeProperty(const v1::PropertyChange& change,
                                const StopFlag& stop, v1::Receipt& receipt) = 0;

  // Makes SnapshotStore() run for every shard, on the nodes that hold the
  // shard.
  virtual Status SnapshotAllShards(const std::string& name,
                                   const StopFlag& stop) = 0;

  // Commits one of this node's stores, and snapshots that commit.
  Status SnapshotStore(Engine& engine, const std::string& name,
                       const StopFlag& stop);

  // Calls `visit` for each store that is open, and waits for no other.
  virtual void ForEachEngine(const std::function<void(Engine&)>& visit) = 0;

  // Runs `command` on each of this node's stores that `request` is for.
  virtual Status RunOnStores(const v1::AdminRequest& request,
                             const StoreCommand& command, const StopFlag& stop,
                             v1::AdminReply& reply) = 0;

  // Is called after a replay, an import or a delete has committed, for
  // follow-up work such as FinishRowChange().
  virtual void AfterRowsChanged(const StopFlag& /*stop*/,
                                const ProgressSink& /*progress*/,
                                v1::AdminReply& /*reply*/) {}

  // Only a single node implements SnapshotSource::GetSnapshot(). Only a node of
  // a cluster implements IngesterPort::Ask(), and ResetShard(), which carries
  // out a reset that names the shard topic.
  virtual SnapshotOr GetSnapshot(const SnapshotNeeds& needs);
  virtual Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
                     v1::PeerResponse& response);
  virtual Status ResetShard(const v1::AdminRequest& request,
                            const StopFlag& stop, v1::AdminReply& reply);

 protected:
  Session(NodeConfig config, std::unique_ptr<Log> log)
      : config_(std::move(config)), log_(std::move(log)) {}

 private:
  const NodeConfig config_;
  StopFlag closing_;
  std::atomic<bool> restarts_ = false;
  const std::unique_ptr<Log> log_;
  PropertyLocks property_locks_;
  // This guards no data. See change_mutex().
  Mutex change_mutex_;
  // This guards no data, and lets one snapshot be taken at a time.
  Mutex snapshot_mutex_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_SESSION_H_
