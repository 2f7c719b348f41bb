#ifndef WEIR_PIPELINE_RUNTIME_LOCAL_SESSION_H_
#define WEIR_PIPELINE_RUNTIME_LOCAL_SESSION_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include "common/base/mutex.h"
#include "pipeline/runtime/local_ingester.h"
#include "pipeline/runtime/local_recorder.h"
#include "pipeline/runtime/node.h"
#include "pipeline/runtime/session.h"
#include "pipeline/runtime/shard_runtime.h"

namespace weir {

// Returns an error if `fs` is the data directory of a node of a cluster.
Status CheckSingleNodeDirectory(const FileSystem& fs);

// Locks the data directory for a single node, as Node::Lock() describes.
StatusOr<std::unique_ptr<Node>> LockSingleNode(NodeConfig config,
                                               Node::Loader load, bool serves);

// The session of a single node: one opening of the store in the data directory.
// Rows go from the sources straight to its engine, and are visible once the
// memtable has them. Thread-safe.
class LocalSession final : public Session, private Visibility {
 public:
  // `node_stopping` must outlive the session.
  LocalSession(const NodeConfig& config, std::unique_ptr<ShardRuntime> runtime,
               const StopFlag& node_stopping);

  Engine& engine() const { return runtime_->engine(); }
  PartitionInspector inspector() const {
    return {config().ingester.sources, log(), engine().catalog()};
  }

  // Restarts the session, and waits until all that was read is committed and
  // nothing decodes or replays. The caller may then change the store, which
  // stays open until it releases change_mutex(). Requires: the caller holds
  // that mutex.
  Status EndIngestion();

  Handlers& handlers() override { return handlers_; }
  ChangeRecorder& recorder() override { return recorder_; }
  Visibility& visibility() override { return *this; }
  Status Run(const StopFlag& stop) override;
  Status CheckStore(uint64_t store_id) const override;
  void AwaitConfigApplied(const StopFlag& stop) override;
  StatusOr<LogEnds> FindSourceEnds() override;
  Status ChangeProperty(const v1::PropertyChange& change, const StopFlag& stop,
                        v1::Receipt& receipt) override;
  Status SnapshotAllShards(const std::string& name,
                           const StopFlag& stop) override;
  void ForEachEngine(const std::function<void(Engine&)>& visit) override {
    visit(engine());
  }
  Status RunOnStores(const v1::AdminRequest& /*request*/,
                     const StoreCommand& command, const StopFlag& stop,
                     v1::AdminReply& reply) override {
    return command(engine(), stop, reply);
  }
  void AfterRowsChanged(const StopFlag& stop, const ProgressSink& progress,
                        v1::AdminReply& reply) override;
  SnapshotOr GetSnapshot(const SnapshotNeeds& needs) override {
    return engine().GetSnapshot(needs);
  }

 private:
  Status AwaitVisible(const LogEnds& ends, const StopFlag& stop) override;
  StatusOr<Partitions> VisibleProgress(const StopFlag& /*stop*/) override {
    return engine().memtable().partitions();
  }
  PublishStep NewPublishStep(const Publication& publication) override;

  const std::unique_ptr<ShardRuntime> runtime_;
  Handlers handlers_;
  LocalRecorder recorder_;
  LocalIngester ingester_;
  // Is held while the ingester runs.
  Mutex run_mutex_;
  Status run_status_ ABSL_GUARDED_BY(run_mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_LOCAL_SESSION_H_
