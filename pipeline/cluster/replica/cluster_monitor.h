#ifndef WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_
#define WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "common/base/shard_id.h"
#include "common/rpc/shard_client.h"
#include "pipeline/cluster/exchange/node_context.h"
#include "storage/model/offset.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// Sends one request to a node, which may be this one, as Peers::Ask() does. It
// must be thread-safe.
using PeerTransport = std::function<Status(
    const std::string& node, const std::string& address,
    v1::PeerRequest request, const StopFlag& stop, v1::PeerResponse& response)>;

// Caches the latest status report of each node, and the offsets of the shard
// topic. Both may be out of date, so they are used only to choose which node to
// ask and when to hand a shard over. Thread-safe.
class ClusterMonitor {
 public:
  using Reports = ReportsByNode;

  // The offsets of one partition of the shard topic.
  struct Extent {
    // As Kafka last reported them.
    OffsetRange held;
    // The end about two seconds ago. Empty if Kafka has stopped answering.
    std::optional<Offset> recent_end;
  };

  ClusterMonitor(const NodeContext& node, PeerTransport transport)
      : node_(node), transport_(std::move(transport)) {}

  // These two start to poll the nodes and the topic twice a second, until
  // `stop` is set. The task must not outlive the monitor or `stop`.
  std::unique_ptr<Scheduler::Task> StartWatchingNodes(const StopFlag& stop);
  std::unique_ptr<Scheduler::Task> StartWatchingTopic(const StopFlag& stop);

  // Sends a request to the node with that name.
  Status Ask(const std::string& node, v1::PeerRequest request,
             const StopFlag& stop, v1::PeerResponse& response) const;

  // Returns the last report of each node that answers, including this node.
  Reports reports() const;
  // Asks all nodes in reports() for a new report in parallel, and returns the
  // answers.
  Reports Gather(const v1::ReportRequest& request, const StopFlag& stop);
  // Returns whether every node has answered, or failed to, at least once.
  bool has_asked_all() const { return has_asked_all_; }

  // Returns nothing until Kafka has answered for the shard's partition.
  std::optional<Extent> ExtentOf(ShardId shard) const;

  // Returns the nodes that may have each shard, those that are up to date
  // first. Among equals, the node named `favourite` comes first, and then the
  // owners in their order.
  v1::Location Locate(const ClusterState& state,
                      const std::string& preferred_node) const;

 private:
  class NodePoller;

  // The shard topic's offsets at one time on the scheduler's clock.
  struct Sample {
    int64_t at = 0;
    std::vector<OffsetRange> ranges;
  };

  // Asks one node for its report, and notes the outcome in `reports_`.
  StatusOr<v1::NodeReport> AskForReport(const std::string& name,
                                        const v1::ReportRequest& request,
                                        const StopFlag& stop);
  void SampleTopic();

  const NodeContext node_;
  const PeerTransport transport_;
  std::atomic<bool> has_asked_all_ = false;

  mutable Mutex mutex_;
  Reports reports_ ABSL_GUARDED_BY(mutex_);
  // The nodes whose failure to answer has been logged.
  std::set<std::string> silent_ ABSL_GUARDED_BY(mutex_);
  // Oldest first.
  std::deque<Sample> samples_ ABSL_GUARDED_BY(mutex_);
  // A version of the cluster's state, and its owners by shard.
  mutable std::pair<uint64_t, std::vector<std::vector<std::string>>> owners_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_REPLICA_CLUSTER_MONITOR_H_
