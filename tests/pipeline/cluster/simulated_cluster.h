#ifndef WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_CLUSTER_H_
#define WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_CLUSTER_H_

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>
#include "common/base/shard_id.h"
#include "tests/pipeline/cluster/simulated_operator.h"

namespace weir {

// Three nodes that hold two shards twice, under random steps and faults that a
// seed decides. There are no threads: in each round the clock moves a little,
// and most of the tasks that are due take one step, in random order.
//
// No fault destroys the last sound copy of a shard, so no row may be lost. A
// check that fails throws.
class SimulatedCluster {
 public:
  explicit SimulatedCluster(uint64_t seed);

  // Runs so many rounds with input, commands and faults. All the while, no
  // replica may show a row that the model lacks.
  void RunWithFaults(int rounds);
  // Ends the faults, and runs until every shard is on its owners with all of
  // the input. Then the replicas must have exactly the model's rows.
  void Converge();

  // Returns the transitions so far, such as "replica serving -> damaged".
  const std::set<std::string>& transitions() const { return transitions_; }
  // Returns a line for each fault, command and transition so far.
  const std::vector<std::string>& trace() const { return trace_; }

 private:
  enum class DiskFault { kNone, kPowerLoss, kIoError };

  // What outlasts the runs of one node.
  struct Machine {
    std::string name;
    SimulatedKafka::Link link;
    std::shared_ptr<SimulatedDisk> disk;
    // What `disk` holds after a crash in the middle of a step.
    std::shared_ptr<SimulatedDisk> disk_after_crash;
    // The fault comes in a call for a path with this prefix, after so many.
    DiskFault disk_fault = DiskFault::kNone;
    std::string fault_path;
    int64_t calls_before_fault = 0;
    bool had_io_error = false;
    // These are times on the clock.
    int64_t full_until = 0;
    int64_t frozen_until = 0;
    int64_t isolated_until = 0;
    int64_t down_until = 0;
    // The files that have been damaged, with their former bytes.
    std::map<std::string, std::string> damaged_files;
    int generation = 0;
    // Null while the node is down.
    std::unique_ptr<SimulatedNode> node;
    // The states as last seen, of the decoders and by shard.
    Decoders::State decoders_state = Decoders::State::kJoining;
    std::map<ShardId, std::pair<std::shared_ptr<Replica>, Replica::State>> seen;
  };

  // These are in simulated_cluster.cc: nodes, rounds and checks.
  void Note(const Machine* machine, std::string_view event);
  int64_t Within(int64_t duration_ns);
  void UseDisk(Machine& machine, std::shared_ptr<SimulatedDisk> disk);
  Status OnDiskCall(Machine& machine, const SimulatedDisk::Call& call);
  void Start(Machine& machine);
  void Stop(Machine& machine);
  void Crash(Machine& machine);
  StatusOr<Partitions> LowestMarks(bool allow_partial);
  void RunRound();
  void ObserveStates(Machine& machine);
  // Returns null unless the machine has that shard open.
  static std::shared_ptr<OpenShard> StoreOf(const Machine& machine,
                                            ShardId shard);
  // Returns the first error in the store's parts, as `weir verify` would.
  static Status Verify(OpenShard& store);
  // Returns how far the store has read the model's topics.
  ClusterModel::Ends EndsOf(OpenShard& store) const;
  // Returns nothing if a part cannot be read.
  std::optional<std::vector<std::string>> RowsOf(OpenShard& store) const;
  void CheckRows(Machine& machine, ShardId shard);
  // Returns what the cluster has yet to do, or "".
  std::string Unfinished();

  // These are in simulated_faults.cc.
  void InjectFault();
  void RunCommand();
  // A rare state lasts for a few steps, which random faults would seldom hit.
  void StrikeReplica(Machine& machine, ShardId shard, Replica::State state);
  void StrikeDecoders(Machine& machine);
  void ArmDiskFault(Machine& machine, DiskFault fault, std::string path,
                    int64_t calls);
  // Returns the commit of an owner, other than `except`, from which the whole
  // shard can be restored. Null if there is none.
  std::shared_ptr<const Manifest> SoundCommit(ShardId shard,
                                              const Machine* except);
  void Wipe(Machine& machine);
  void DamagePart(Machine& machine, ShardId shard);
  void RestoreParts(Machine& machine, ShardId shard);
  void BreakStore(Machine& machine, ShardId shard);
  void ExpireShardTopic(ShardId shard);
  void ExpireSources();
  void AdvanceReplay();

  Random random_;
  int64_t clock_ = kHour;
  const ClusterConfig cluster_;
  SimulatedKafka kafka_{random_, clock_};
  ClusterModel model_{kafka_.topics};
  SimulatedOperator operator_{clock_, kafka_, cluster_, model_};
  // The generation of the config that a node starts with.
  int generation_ = 0;
  bool has_faults_ = false;
  std::set<std::string> transitions_;
  std::vector<std::string> trace_;
  std::array<Machine, 3> machines_;
};

}  // namespace weir

#endif  // WEIR_TESTS_PIPELINE_CLUSTER_SIMULATED_CLUSTER_H_
