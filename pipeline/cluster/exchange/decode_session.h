#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_

#include <atomic>
#include <cstdint>
#include <deque>
#include <set>
#include <thread>
#include <vector>

#include "common/base/first_failure.h"
#include "common/base/logging.h"
#include "common/rpc/cluster_config.h"
#include "pipeline/cluster/exchange/forwarder.h"
#include "pipeline/runtime/consumer.h"
#include "pipeline/runtime/ingester.h"

namespace weir {

// What the parts of a cluster's node have in common. All must outlive them.
struct NodeContext {
  const ClusterConfig& cluster;
  const IngesterOptions& ingester;
  Log& log;
  ControlLog& control;
};

// Decodes some partitions into the shard topic, under one epoch, on threads of
// its own. Any failure ends it, and the next session starts from what Kafka has
// confirmed. Thread-safe.
class DecodeSession {
 public:
  struct Starts {
    // Where the source partitions go on that the shards have had. A negative
    // offset stands for none.
    Partitions positions;
    // Those of them whose earlier offsets no shard is to wait for.
    std::set<SourcePartition> skipping;
  };

  // Once `stop` is set, no thread waits long for Kafka. It must outlive the
  // session.
  DecodeSession(const NodeContext& node, const MemoryBudget& budget,
                const ClusterState& state, std::set<TopicPartition> partitions,
                const Starts& starts, const StopFlag& stop);
  ~DecodeSession() { Stop(); }

  // Sends what has been decoded, and waits a moment for Kafka to confirm it.
  // Requires: not called by two threads.
  void Stop();

  const std::set<TopicPartition>& partitions() const { return partitions_; }
  uint64_t epoch() const { return epoch_; }
  const Forwarder& forwarder() const { return forwarder_; }
  Status failure() const { return failure_.status(); }

 private:
  void Resume(const ClusterState& state, const Starts& starts);
  bool HasGivenUp();
  Status Watch();
  Status SendLoop();

  const std::set<TopicPartition> partitions_;
  const uint64_t epoch_;
  StopFlag halt_;
  // When waiting for Kafka ends, once it is halted.
  std::atomic<int64_t> deadline_ = kMaxTime;
  const StopFlag grace_over_{[this] { return HasGivenUp(); }};
  Learner learner_;
  Forwarder forwarder_;
  PartitionWatcher watcher_;
  std::deque<Consumer> consumers_;
  std::vector<std::thread> threads_;
  FirstFailure failure_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_DECODE_SESSION_H_
