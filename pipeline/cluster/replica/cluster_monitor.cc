#include "pipeline/cluster/replica/cluster_monitor.h"

#include <algorithm>
#include <cstddef>

#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/text.h"

namespace weir {
namespace {

constexpr int64_t kMonitorIntervalNs = kSecond / 2;
// A replica that is behind by less than this counts as current.
constexpr int64_t kRecentNs = 2 * kSecond;
// Longer than any request to Kafka takes to fail.
constexpr int64_t kStaleNs = 4 * kSecond;

// Ranks a node as the one to ask for a shard. Lower is better.
int RankAsSource(const ClusterMonitor::Reports& reports,
                 const std::string& node, ShardId shard) {
  const auto report = reports.find(node);
  if (report == reports.end()) return 3;
  const v1::ReplicaReport* const replica = FindReplica(report->second, shard);
  if (replica == nullptr || !replica->complete()) return 2;
  return replica->current() && !replica->damaged() ? 0 : 1;
}

}  // namespace

// Polls one node on a task of its own, so that a node that hangs does not delay
// the news of the others.
class ClusterMonitor::NodePoller {
 public:
  NodePoller(ClusterMonitor& monitor, const std::string& name,
             const StopFlag& stop)
      : stop_(&stop),
        task_(monitor.node_.scheduler.Repeat(
            "weir-monitor", stop_, [this, &monitor, name] {
              monitor.AskForReport(name, {}, stop_).IgnoreError();
              has_asked_ = true;
              return kMonitorIntervalNs;
            })) {}
  ~NodePoller() { stop_.Set(); }

  bool has_asked() const { return has_asked_; }

 private:
  StopFlag stop_;
  std::atomic<bool> has_asked_ = false;
  const std::unique_ptr<Scheduler::Task> task_;
};

Status ClusterMonitor::Ask(const std::string& node, v1::PeerRequest request,
                           const StopFlag& stop,
                           v1::PeerResponse& response) const {
  return transport_(node, node_.control.state()->Addresses()[node],
                    std::move(request), stop, response);
}

StatusOr<v1::NodeReport> ClusterMonitor::AskForReport(
    const std::string& name, const v1::ReportRequest& request,
    const StopFlag& stop) {
  const ControlLog::State state = node_.control.state();
  const std::string address = state->Addresses()[name];
  if (address.empty()) return Unavailable("node ", Quote(name), " has left");
  v1::PeerRequest question;
  *question.mutable_report() = request;
  v1::PeerResponse response;
  Status status =
      transport_(name, address, std::move(question), stop, response);
  if (stop.IsSet()) return Cancelled("nobody waits for the report");
  if (status.ok() &&
      response.report().cluster_id() != state->settings.cluster_id())
    status = Unavailable("node ", Quote(name), " at ", address,
                         " has not joined this cluster");
  const MutexLock lock(mutex_);
  if (!status.ok()) {
    reports_.erase(name);
    if (name != node_.cluster.node && silent_.insert(name).second)
      LogWarning("no answer from ", status.message());
    return status;
  }
  if (silent_.erase(name) > 0) LogInfo("node ", Quote(name), " answers");
  return reports_[name] = response.report();
}

std::unique_ptr<Scheduler::Task> ClusterMonitor::StartWatchingNodes(
    const StopFlag& stop) {
  // The task owns the pollers, which end with it.
  const auto pollers = std::make_shared<std::map<std::string, NodePoller>>();
  return node_.scheduler.Repeat("weir-monitor", stop, [this, pollers, &stop] {
    const std::map<std::string, std::string> addresses =
        node_.control.state()->Addresses();
    const auto has_left = [&](const auto& entry) {
      return !addresses.contains(entry.first);
    };
    std::erase_if(*pollers, has_left);
    bool has_asked_all = true;
    for (const auto& [name, address] : addresses)
      has_asked_all &= pollers->try_emplace(name, *this, name, stop)
                           .first->second.has_asked();
    has_asked_all_ = has_asked_all;
    const MutexLock lock(mutex_);
    std::erase_if(reports_, has_left);
    return kMonitorIntervalNs / 10;
  });
}

void ClusterMonitor::SampleTopic() {
  const int64_t now = node_.scheduler.Now();
  StatusOr<std::vector<OffsetRange>> ranges =
      node_.log.Describe(node_.cluster.ShardTopic());
  if (!ranges.ok() || ranges->empty()) return;
  const MutexLock lock(mutex_);
  samples_.push_back({now, *std::move(ranges)});
  while (samples_.front().at < now - kRecentNs) samples_.pop_front();
}

std::unique_ptr<Scheduler::Task> ClusterMonitor::StartWatchingTopic(
    const StopFlag& stop) {
  return node_.scheduler.Repeat("weir-monitor", stop, [this] {
    SampleTopic();
    return kMonitorIntervalNs;
  });
}

ClusterMonitor::Reports ClusterMonitor::reports() const {
  const MutexLock lock(mutex_);
  return reports_;
}

ClusterMonitor::Reports ClusterMonitor::Gather(const v1::ReportRequest& request,
                                               const StopFlag& stop) {
  std::vector<std::string> nodes;
  const Reports known = reports();
  for (const auto& [name, address] : node_.control.state()->Addresses()) {
    if (known.contains(name) || name == node_.cluster.node || !has_asked_all_)
      nodes.push_back(name);
  }
  std::vector<StatusOr<v1::NodeReport>> answers(nodes.size());
  RunConcurrently(nodes.size(), [&](size_t i) {
    answers[i] = AskForReport(nodes[i], request, stop);
  });
  Reports gathered;
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (answers[i].ok()) gathered[nodes[i]] = *std::move(answers[i]);
  }
  return gathered;
}

std::optional<ClusterMonitor::Extent> ClusterMonitor::ExtentOf(
    ShardId shard) const {
  const MutexLock lock(mutex_);
  const auto has = [shard](const Sample& sample) {
    return shard < sample.ranges.size() && sample.ranges[shard].known;
  };
  if (samples_.empty() || !has(samples_.back())) return std::nullopt;
  Extent extent = {samples_.back().ranges[shard]};
  if (node_.scheduler.Now() - samples_.back().at < kStaleNs)
    extent.recent_end = std::ranges::find_if(samples_, has)->ranges[shard].end;
  return extent;
}

v1::Location ClusterMonitor::Locate(const ClusterState& state,
                                    const std::string& preferred_node) const {
  v1::Location location;
  location.set_cluster_id(state.settings.cluster_id());
  *location.mutable_barrier() = ReadBarrierOf(state);
  const std::map<std::string, std::string> addresses = state.Addresses();
  location.mutable_addresses()->insert(addresses.begin(), addresses.end());
  const MutexLock lock(mutex_);
  if (owners_.first != state.version) owners_ = {state.version, state.Owners()};
  for (ShardId shard = 0; shard < owners_.second.size(); ++shard) {
    const std::vector<std::string>& owners = owners_.second[shard];
    std::vector<std::string> nodes = owners;
    for (const auto& [name, report] : reports_) {
      if (FindReplica(report, shard) != nullptr && addresses.contains(name) &&
          std::ranges::count(owners, name) == 0)
        nodes.push_back(name);
    }
    std::ranges::stable_sort(
        nodes, {}, [&](const std::string& name) WEIR_REQUIRES(mutex_) {
          return std::pair(RankAsSource(reports_, name, shard),
                           name != preferred_node);
        });
    v1::Location::Route& route = *location.add_routes();
    route.mutable_nodes()->Add(nodes.begin(), nodes.end());
    route.mutable_owners()->Add(owners.begin(), owners.end());
    route.set_served(RankAsSource(reports_, nodes[0], shard) <= 1);
  }
  return location;
}

}  // namespace weir
