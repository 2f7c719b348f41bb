#include "pipeline/cluster/replica/replica_set.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {

bool IsSettled(ShardId shard, const std::vector<std::string>& owners,
               const ClusterMonitor::Reports& reports, uint64_t version) {
  return std::ranges::all_of(owners, [&](const std::string& owner) {
    // Under an older list of nodes, the owner might be about to give the shard
    // up.
    const auto report = reports.find(owner);
    const v1::ReplicaReport* const replica =
        report == reports.end() || report->second.version() < version
            ? nullptr
            : FindReplica(report->second, shard);
    return replica != nullptr && replica->complete() && replica->current() &&
           !replica->damaged();
  });
}

ReplicaSet::Replicas ReplicaSet::all() const {
  const MutexLock lock(mutex_);
  return replicas_;
}

StatusOr<std::shared_ptr<Replica>> ReplicaSet::Find(ShardId shard) const {
  const MutexLock lock(mutex_);
  const auto found = replicas_.find(shard);
  if (found == replicas_.end()) return Unavailable("it has no replica yet");
  return found->second;
}

Status ReplicaSet::Reconcile(const ClusterState& state) {
  reconciled_version_ = state.version;
  std::vector<std::string> stored;
  if (owners_version_ == 0) {
    WEIR_ASSIGN_OR_RETURN(stored, context_.fs.List(kShardsDir));
  }
  if (std::vector<std::vector<std::string>> owners;
      owners_version_ < state.version && (owners = state.Owners()) != owners_) {
    owners_ = std::move(owners);
    owners_version_ = state.version;
  }
  const auto owns = [&](const std::vector<std::string>& owners) {
    return std::ranges::count(owners, context_.node.cluster.node) > 0;
  };
  const double share =
      memory_share_ / static_cast<double>(std::max<ptrdiff_t>(
                          std::ranges::count_if(owners_, owns), 1));
  const Replicas held = all();
  const ClusterMonitor::Reports reports = context_.monitor.reports();
  for (ShardId shard = 0; shard < owners_.size(); ++shard) {
    if (!held.contains(shard)) {
      if (!owns(owners_[shard]) && std::ranges::count(stored, Cat(shard)) == 0)
        continue;
      const MutexLock lock(mutex_);
      replicas_[shard] = std::make_shared<Replica>(context_, shard, share);
      continue;
    }
    WEIR_RETURN_IF_ERROR(held.at(shard)->failure());
    if (owns(owners_[shard]) ||
        !IsSettled(shard, owners_[shard], reports, owners_version_))
      continue;
    {
      const MutexLock lock(mutex_);
      replicas_.erase(shard);
    }
    WEIR_RETURN_IF_ERROR(held.at(shard)->Discard());
    LogInfo("handed shard ", shard, " over to ", Join(owners_[shard], ", "));
    if (all().empty()) LogInfo("this node holds no shard any more");
  }
  return OkStatus();
}

Status ReplicaSet::Stop() {
  std::vector<std::shared_ptr<Replica>> replicas;
  for (const auto& [shard, replica] : all()) replicas.push_back(replica);
  RunConcurrently(replicas.size(), [&](size_t i) { replicas[i]->Stop(); });
  Status status;
  for (const std::shared_ptr<Replica>& replica : replicas)
    status.Update(replica->failure());
  return status;
}

}  // namespace weir
