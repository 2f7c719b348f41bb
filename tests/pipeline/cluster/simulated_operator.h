#ifndef WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_OPERATOR_H_
#define WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_OPERATOR_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include "pipeline/replay/replay_plan.h"
#include "storage/fs/memory_file_system.h"
#include "tests/pipeline/cluster/cluster_model.h"
#include "tests/pipeline/cluster/simulated_node.h"

namespace weir {

// Logs the changes that an operator's commands would, and makes the same
// changes to the model. Its link to Kafka never fails, so the outcome of each
// change is known. A failure throws.
class SimulatedOperator {
 public:
  // All references must outlive the operator.
  SimulatedOperator(int64_t& clock, SimulatedKafka& kafka,
                    const ClusterConfig& cluster, ClusterModel& model)
      : cluster_(cluster),
        model_(model),
        process_(clock, kafka, link_, cluster, fs_) {}

  // Returns the state after the last record of the control topic.
  ControlLog::State Newest();

  // Makes every node decode anew and open its stores again.
  void BeginEpoch();
  void SetNodes(const std::set<std::string>& names);
  // Does nothing if the cluster has not learned the resource yet.
  void Delete(const std::string& resource, const std::string& key);

  // Sends the rows of `events` from offset `from` to the offset in `read`, and
  // asks the replicas to stage them. Requires: no replay is prepared.
  void PrepareReplay(int32_t partition, int64_t from, bool negated,
                     const Partitions& read);
  // Returns the ID of the prepared replay, or 0.
  uint64_t prepared() const {
    return replay_ ? replay_->action.replay->id() : 0;
  }
  // Has the replicas swap the prepared replay in, or else discard it.
  void EndReplay(bool commits);

 private:
  struct Replay {
    Action action;
    ReplayRange range;
    bool negated = false;
  };

  void Change(const std::function<void(ClusterState&)>& edit);

  const ClusterConfig& cluster_;
  ClusterModel& model_;
  SimulatedKafka::Link link_;
  MemoryFileSystem fs_;
  SimulatedProcess process_;
  std::optional<Replay> replay_;
  uint64_t replays_ = 0;
};

}  // namespace weir

#endif  // WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_OPERATOR_H_
