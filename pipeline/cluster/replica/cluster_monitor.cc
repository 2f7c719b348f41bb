#include "pipeline/cluster/replica/cluster_monitor.h"

#include <algorithm>
#include <cstddef>

#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/text.h"

namespace weir {
namespace {

constexpr int64_t kIntervalNs = kSecond / 2;
// A replica that is behind by less than this counts as current.
constexpr int64_t kRecentNs = 2 * kSecond;
// Longer than any request to Kafka takes to fail.
constexpr int64_t kStaleNs = 4 * kSecond;

// Lower is better.
int Standing(const ClusterMonitor::Reports& reports, const std::string& node,
             uint32_t shard) {
  const auto report = reports.find(node);
  if (report == reports.end()) return 3;
  const v1::ReplicaReport* const replica = FindReplica(report->second, shard);
  if (replica == nullptr || !replica->complete()) return 2;
  return replica->current() && !replica->damaged() ? 0 : 1;
}

}  // namespace

StatusOr<v1::NodeReport> ClusterMonitor::AskNode(
    const std::string& name, const std::string& address,
    const v1::ReportRequest& request, const StopFlag& stop) {
  v1::PeerRequest question;
  *question.mutable_report() = request;
  v1::PeerResponse response;
  Status status =
      peers_.Ask(name, address, std::move(question), stop, response);
  if (stop.IsSet()) return Cancelled("nobody waits for the report");
  if (status.ok() && response.report().cluster_id() !=
                         node_.control.state()->settings.cluster_id())
    status = Unavailable("node ", Quote(name), " at ", address,
                         " has not joined this cluster");
  const MutexLock lock(mutex_);
  if (!status.ok()) {
    reports_.erase(name);
    if (name != node_.cluster.node && missed_.insert(name).second)
      LogWarning("no answer from ", status.message());
    return status;
  }
  if (missed_.erase(name) > 0) LogInfo("node ", Quote(name), " answers");
  return reports_[name] = response.report();
}

void ClusterMonitor::WatchNodes(const StopFlag& stop) {
  // A node that hangs must not delay the news of the others.
  std::map<std::string, std::future<void>> asking;
  const auto is_done = [](const auto& entry) {
    return entry.second.wait_for(std::chrono::seconds(0)) ==
           std::future_status::ready;
  };
  std::set<std::string> asked;
  for (int64_t next = 0; stop.Sleep(kIntervalNs / 10);) {
    const std::map<std::string, std::string> addresses =
        node_.control.state()->Addresses();
    std::erase_if(asking, [&](const auto& entry) {
      return is_done(entry) && (asked.insert(entry.first), true);
    });
    has_asked_all_ = std::ranges::all_of(addresses, [&](const auto& entry) {
      return asked.contains(entry.first);
    });
    if (SteadyNanos() < next) continue;
    next = SteadyNanos() + kIntervalNs;
    for (const auto& entry : addresses) {
      if (!asking.contains(entry.first))
        asking[entry.first] =
            std::async(std::launch::async, [this, entry, &stop] {
              AskNode(entry.first, entry.second, {}, stop).IgnoreError();
            });
    }
    const MutexLock lock(mutex_);
    std::erase_if(reports_, [&](const auto& entry) {
      return !addresses.contains(entry.first);
    });
  }
}

void ClusterMonitor::WatchTopic(const StopFlag& stop) {
  do {
    const int64_t now = SteadyNanos();
    StatusOr<std::vector<OffsetRange>> ranges =
        node_.log.Describe(node_.cluster.ShardTopic());
    if (!ranges.ok() || ranges->empty()) continue;
    const MutexLock lock(mutex_);
    samples_.push_back({now, *std::move(ranges)});
    while (samples_.front().at < now - kRecentNs) samples_.pop_front();
  } while (stop.Sleep(kIntervalNs));
}

ClusterMonitor::Reports ClusterMonitor::reports() const {
  const MutexLock lock(mutex_);
  return reports_;
}

ClusterMonitor::Reports ClusterMonitor::Gather(const v1::ReportRequest& request,
                                               const StopFlag& stop) {
  std::vector<std::pair<std::string, std::string>> nodes;
  const Reports known = reports();
  for (const auto& entry : node_.control.state()->Addresses()) {
    if (known.contains(entry.first) || entry.first == node_.cluster.node ||
        !has_asked_all_)
      nodes.emplace_back(entry);
  }
  std::vector<StatusOr<v1::NodeReport>> answers(nodes.size());
  RunAtOnce(nodes.size(), [&](size_t i) {
    answers[i] = AskNode(nodes[i].first, nodes[i].second, request, stop);
  });
  Reports gathered;
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (answers[i].ok()) gathered[nodes[i].first] = *std::move(answers[i]);
  }
  return gathered;
}

std::optional<ClusterMonitor::Extent> ClusterMonitor::ExtentOf(
    uint32_t shard) const {
  const MutexLock lock(mutex_);
  const auto has = [shard](const Sample& sample) {
    return shard < sample.ranges.size() && sample.ranges[shard].known;
  };
  if (samples_.empty() || !has(samples_.back())) return std::nullopt;
  Extent extent = {samples_.back().ranges[shard]};
  if (SteadyNanos() - samples_.back().at < kStaleNs)
    extent.recent_end = std::ranges::find_if(samples_, has)->ranges[shard].end;
  return extent;
}

v1::Location ClusterMonitor::Locate(const ClusterState& state,
                                    const std::string& favourite) const {
  v1::Location location;
  location.set_cluster_id(state.settings.cluster_id());
  *location.mutable_barrier() = ReadBarrierOf(state);
  const std::map<std::string, std::string> addresses = state.Addresses();
  location.mutable_addresses()->insert(addresses.begin(), addresses.end());
  const MutexLock lock(mutex_);
  if (owners_.first != state.version) owners_ = {state.version, state.Owners()};
  for (uint32_t shard = 0; shard < owners_.second.size(); ++shard) {
    const std::vector<std::string>& owners = owners_.second[shard];
    std::vector<std::string> nodes = owners;
    for (const auto& [name, report] : reports_) {
      if (FindReplica(report, shard) != nullptr && addresses.contains(name) &&
          std::ranges::count(owners, name) == 0)
        nodes.push_back(name);
    }
    std::ranges::stable_sort(nodes, {}, [&](const std::string& name) {
      return std::pair(Standing(reports_, name, shard), name != favourite);
    });
    v1::Location::Route& route = *location.add_routes();
    route.mutable_nodes()->Add(nodes.begin(), nodes.end());
    route.mutable_owners()->Add(owners.begin(), owners.end());
    route.set_served(Standing(reports_, nodes[0], shard) <= 1);
  }
  return location;
}

}  // namespace weir
