#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <future>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/base/mutex.h"
#include "common/rpc/shards.h"
#include "pipeline/cluster/exchange/decode_session.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// What a node has lately heard of the others, and of the shard topic. It only
// guides whom to ask; no row depends on it. Thread-safe.
class ClusterMonitor {
 public:
  using Reports = std::map<std::string, v1::NodeReport>;

  // A partition of the shard topic.
  struct Extent {
    OffsetRange held;
    // Its end a moment ago, or nothing if Kafka has not answered since.
    std::optional<int64_t> recent_end;
  };

  // `peers` must outlive the monitor.
  ClusterMonitor(const NodeContext& node, Peers& peers)
      : node_(node), peers_(peers) {}

  // Each asks again and again, on a thread of its own.
  void WatchNodes(const StopFlag& stop);
  void WatchTopic(const StopFlag& stop);

  // Of the nodes that answer, this one too.
  Reports reports() const;
  // Asks those now, all at once.
  Reports Gather(const v1::ReportRequest& request, const StopFlag& stop);
  // Whether each node has been asked once.
  bool has_asked_all() const { return has_asked_all_; }

  // Nothing until Kafka has answered.
  std::optional<Extent> ExtentOf(uint32_t shard) const;

  // By shard: all nodes that may have it, those that are up to date first.
  // Among equals `favourite` comes first, if there is one, and then the owners
  // in their order.
  v1::Location Locate(const ClusterState& state,
                      const std::string& favourite) const;

 private:
  struct Sample {
    int64_t at = 0;
    std::vector<OffsetRange> ranges;
  };

  StatusOr<v1::NodeReport> AskNode(const std::string& name,
                                   const std::string& address,
                                   const v1::ReportRequest& request,
                                   const StopFlag& stop);

  const NodeContext node_;
  Peers& peers_;
  std::atomic<bool> has_asked_all_ = false;
  // Guards all below.
  mutable Mutex mutex_;
  Reports reports_;
  // The nodes whose silence has been logged.
  std::set<std::string> missed_;
  // Oldest first.
  std::deque<Sample> samples_;
  // The owners, and the version that they are for.
  mutable std::pair<uint64_t, std::vector<std::vector<std::string>>> owners_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_
