#include "tests/pipeline/cluster/simulated_node.h"

#include <map>
#include <string_view>
#include <utility>
#include "common/base/bytes.h"
#include "common/rpc/shard_answer.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/joining.h"
#include "pipeline/engine/commit/recovery.h"
#include "tests/support/matchers.h"

namespace weir {

namespace {

// One directory of another file system.
class Subdirectory final : public FileSystem {
 public:
  Subdirectory(std::shared_ptr<FileSystem> fs, std::string top)
      : fs_(std::move(fs)), top_(std::move(top)) {}

  std::string Describe(const std::string& path) const override {
    return fs_->Describe(Full(path));
  }
  Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                std::string& out) const override {
    return fs_->ReadAt(Full(path), offset, size, out);
  }
  StatusOr<uint64_t> Size(const std::string& path) const override {
    return fs_->Size(Full(path));
  }
  StatusOr<std::vector<std::string>> List(
      const std::string& dir) const override {
    return fs_->List(Full(dir));
  }
  Status Append(const std::string& path, std::string_view bytes) override {
    return fs_->Append(Full(path), bytes);
  }
  Status Truncate(const std::string& path, uint64_t size) override {
    return fs_->Truncate(Full(path), size);
  }
  Status Rename(const std::string& from, const std::string& to) override {
    return fs_->Rename(Full(from), Full(to));
  }
  Status Remove(const std::string& path) override {
    return fs_->Remove(Full(path));
  }
  Status Sync(const std::vector<std::string>& paths) override {
    std::vector<std::string> full = paths;
    for (std::string& path : full) path = Full(path);
    return fs_->Sync(full);
  }
  StatusOr<std::unique_ptr<FileLock>> OpenLock(
      const std::string& path) const override {
    return fs_->OpenLock(Full(path));
  }

 private:
  std::string Full(const std::string& path) const {
    return path.empty() ? top_ : Cat(top_, '/', path);
  }

  const std::shared_ptr<FileSystem> fs_;
  const std::string top_;
};

// A checkpoint in one file. Like RocksDB's, it goes wherever the shard's
// directory goes, and it needs no thread.
class FileCheckpointStore final : public CheckpointStore {
 public:
  explicit FileCheckpointStore(std::shared_ptr<FileSystem> fs)
      : fs_(std::move(fs)) {}

  StatusOr<std::map<std::string, std::string>> Load() override {
    const StatusOr<std::string> bytes = fs_->Read(path_);
    if (absl::IsNotFound(bytes.status())) return entries_;
    WEIR_RETURN_IF_ERROR(bytes.status());
    for (ByteReader in(*bytes); !in.empty();) {
      const std::string key(in.Sized());
      entries_[key] = in.Sized();
    }
    return entries_;
  }

  Status WriteAndSync(const Changes& changes) override {
    for (const auto& [key, value] : changes) {
      entries_.erase(key);
      if (value) entries_[key] = *value;
    }
    std::string bytes;
    for (const auto& [key, value] : entries_) {
      PutSized(bytes, key);
      PutSized(bytes, value);
    }
    return ReplaceFile(*fs_, path_, bytes);
  }

 private:
  const std::shared_ptr<FileSystem> fs_;
  const std::string path_ = Cat(kCheckpointDir, "/entries");
  std::map<std::string, std::string> entries_;
};

constexpr size_t kNodeMemoryBytes = 64 << 20;

NodeConfig SimulatedConfig(const ClusterConfig& cluster, const Config& config,
                           const std::shared_ptr<SimulatedDisk>& disk) {
  const auto make_engine = [disk](const std::string& dir, double /*share*/) {
    const auto fs = std::make_shared<Subdirectory>(disk, dir);
    return EngineOptions{
        .fs = fs,
        .open_store =
            [fs] { return std::make_shared<FileCheckpointStore>(fs); },
        .budget = MemoryBudget::Of(kNodeMemoryBytes),
        .snapshot_thread = false};
  };
  return {.cluster = cluster,
          .fs = disk,
          .make_engine = make_engine,
          .declarations = config.declarations,
          .ingester = {.sources = config.sources,
                       .checkpoint_interval_ns = 2 * kSecond},
          .digest = config.digest};
}

}  // namespace

SimulatedProcess::SimulatedProcess(int64_t& clock, SimulatedKafka& kafka,
                                   SimulatedKafka::Link& link,
                                   const ClusterConfig& cluster, FileSystem& fs)
    : scheduler(clock),
      log(AsClusterLog(kafka.Connect(link), cluster,
                       [this] { return control.state()->version; })),
      control(*log, cluster.ControlTopic(), fs, scheduler) {
  scheduler.while_waiting = [this] { Must(control.Step()); };
  Must(control.Load());
}

SimulatedNode::SimulatedNode(const Surroundings& around,
                             const ClusterConfig& cluster, const Config& config,
                             std::shared_ptr<SimulatedDisk> disk)
    : config_(SimulatedConfig(cluster, config, disk)),
      process_(around.clock, around.kafka, around.link, cluster, *disk),
      monitor_(context(), around.transport),
      replicas_({context(), monitor_, *disk, config_.make_engine}, 1),
      decoders_(context(), MemoryBudget::Of(kNodeMemoryBytes), config.digest,
                around.find_marks) {
  const auto repeat = [this](const char* name, auto step) {
    tasks_.push_back(scheduler().RepeatUntilError(name, stop_, failure_, step));
  };
  repeat("control", [this] { return process_.control.Step(); });
  repeat("group", [this] { return JoinAndDecode(); });
  repeat("supervise", [this] { return Supervise(); });
  tasks_.push_back(monitor_.StartWatchingTopic(stop_));
}

void SimulatedNode::Stop() {
  stop_.Set();
  tasks_.clear();
  decoders_.Stop();
  for (const auto& [shard, replica] : replicas_.all()) replica->Stop();
}

StatusOr<int64_t> SimulatedNode::JoinAndDecode() {
  if (joined_) return decoders_.Step(stop_);
  const Status status =
      JoinCluster(config_, *process_.log, process_.control, stop_);
  if (!absl::IsUnavailable(status)) WEIR_RETURN_IF_ERROR(status);
  joined_ = status.ok();
  return 0;
}

StatusOr<int64_t> SimulatedNode::Supervise() {
  // A node that has its own copy of the state does not wait for Kafka.
  if (!joined_ && !has_saved_state_) return 0;
  if (replicas_.reconciled_version() == 0)
    tasks_.push_back(monitor_.StartWatchingNodes(stop_));
  WEIR_RETURN_IF_ERROR(replicas_.Reconcile(*state()));
  process_.control.Save().IgnoreError();
  decoders_.AlignWithReplicas(*state(), monitor_.reports(), stop_);
  return kSecond / 2;
}

Status SimulatedNode::Answer(const v1::PeerRequest& request,
                             v1::PeerResponse& response) {
  if (replicas_.reconciled_version() == 0)
    return Unavailable("it has not joined the cluster yet");
  if (request.has_report()) {
    v1::NodeReport& report = *response.mutable_report();
    report.set_cluster_id(state()->settings.cluster_id());
    report.set_version(replicas_.reconciled_version());
    for (const auto& [shard, replica] : replicas_.all())
      *report.add_replicas() = replica->Report({});
    return OkStatus();
  }
  const StatusOr<std::shared_ptr<Replica>> replica =
      replicas_.Find(ShardId(request.shards().shards(0)));
  const StatusOr<std::string> result =
      replica.ok() ? (*replica)->AnswerCopy(request.shards().copy())
                   : replica.status();
  if (absl::IsDataLoss(result.status()))
    (*replica)->ReportDamage(result.status());
  SetResult(result, *response.add_answers());
  return OkStatus();
}

}  // namespace weir
