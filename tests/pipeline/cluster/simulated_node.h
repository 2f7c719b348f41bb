#ifndef WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_NODE_H_
#define WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_NODE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>
#include "cli/config/config.h"
#include "pipeline/cluster/exchange/decoders.h"
#include "pipeline/cluster/replica/replica_set.h"
#include "pipeline/runtime/node_config.h"
#include "tests/pipeline/cluster/simulated_kafka.h"
#include "tests/support/simulated_disk.h"
#include "tests/support/simulated_scheduler.h"

namespace weir {

// A process that follows the control topic in simulated time. While it waits
// for a change, it reads that topic, as its own thread would.
struct SimulatedProcess {
  // All references must outlive the process.
  SimulatedProcess(int64_t& clock, SimulatedKafka& kafka,
                   SimulatedKafka::Link& link, const ClusterConfig& cluster,
                   FileSystem& fs);

  SimulatedScheduler scheduler;
  const std::unique_ptr<Log> log;
  ControlLog control;
};

// One run of a cluster's node: the real control log, monitor, replicas and
// decoders, connected as Member connects them. A failure throws.
class SimulatedNode {
 public:
  // What the node runs in. All references must outlive the node.
  struct Surroundings {
    int64_t& clock;
    SimulatedKafka& kafka;
    SimulatedKafka::Link& link;
    PeerTransport transport;
    Decoders::MarksFinder find_marks;
  };

  SimulatedNode(const Surroundings& around, const ClusterConfig& cluster,
                const Config& config, std::shared_ptr<SimulatedDisk> disk);
  ~SimulatedNode() { Stop(); }

  // Ends the waits of a step that is under way.
  void Interrupt() { stop_.Set(); }
  // Stops the decoders and the replicas, as a signal would.
  void Stop();
  // Answers another node's request for a report or for a step of part sync.
  Status Answer(const v1::PeerRequest& request, v1::PeerResponse& response);

  SimulatedScheduler& scheduler() { return process_.scheduler; }
  ControlLog::State state() const { return process_.control.state(); }
  const ReplicaSet& replicas() const { return replicas_; }
  const Decoders& decoders() const { return decoders_; }
  // Returns the error that would end the process.
  Status failure() const { return failure_.status(); }

 private:
  NodeContext context() {
    return {config_.cluster, config_.ingester, *process_.log, process_.control,
            process_.scheduler};
  }
  StatusOr<int64_t> JoinAndDecode();
  StatusOr<int64_t> Supervise();

  const NodeConfig config_;
  StopFlag stop_;
  SimulatedProcess process_;
  ClusterMonitor monitor_;
  ReplicaSet replicas_;
  Decoders decoders_;
  const bool has_saved_state_ = state()->version > 0;
  bool joined_ = false;
  FirstFailure failure_;
  std::vector<std::unique_ptr<Scheduler::Task>> tasks_;
};

}  // namespace weir

#endif  // WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_NODE_H_
