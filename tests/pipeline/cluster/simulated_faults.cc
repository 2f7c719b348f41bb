// What befalls a SimulatedCluster.

#include <algorithm>
#include <utility>

#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/maintenance/repair.h"
#include "storage/manifest/root_file.h"
#include "storage/part/block_meta.h"
#include "tests/pipeline/cluster/simulated_cluster.h"
#include "tests/support/matchers.h"

namespace weir {

void SimulatedCluster::InjectFault() {
  Machine& machine = machines_[random_.Bits() % machines_.size()];
  const auto shard = static_cast<uint32_t>(random_.Bits() % cluster_.shards);
  if (machine.node == nullptr) return;
  switch (random_.Between(0, 16)) {
    case 0:
      return Stop(machine);
    case 1:
      Crash(machine);
      return Stop(machine);
    case 2:
      return ArmDiskFault(machine, DiskFault::kPowerLoss, "",
                          random_.Between(0, 60));
    case 3:
      Note(&machine, "the disk fills up");
      machine.full_until = Within(5 * kSecond);
      return;
    case 4:
      // The others take its partitions over, and it goes on when it wakes.
      Note(&machine, "freezes");
      machine.frozen_until = Within(5 * kSecond);
      return kafka_.Rebalance();
    case 5:
      Note(nullptr, "the group rebalances");
      return kafka_.Rebalance();
    case 6:
      Note(&machine, "loses Kafka");
      machine.link.down_until = Within(3 * kSecond);
      return;
    case 7:
      Note(nullptr, "Kafka is down");
      for (Machine& each : machines_)
        each.link.down_until = Within(2 * kSecond);
      return;
    case 8:
      machine.link.fails_one_in = random_.Pick({0, 15, 60});
      return Note(&machine, Cat("one call to Kafka fails in ",
                                machine.link.fails_one_in));
    case 9:
      Note(&machine, "loses the other nodes");
      machine.isolated_until = Within(5 * kSecond);
      return;
    case 10:
      Note(&machine, "Kafka will lose a record");
      machine.link.loses_record = true;
      return;
    case 11:
      Note(nullptr, "the group loses its offsets");
      return kafka_.group_offsets.clear();
    case 12:
      return Wipe(machine);
    case 13:
      return DamagePart(machine, ShardId(shard));
    case 14:
      return BreakStore(machine, ShardId(shard));
    case 15:
      return ExpireShardTopic(ShardId(shard));
    default:
      return ExpireSources();
  }
}

void SimulatedCluster::RunCommand() {
  Machine& machine = machines_[random_.Bits() % machines_.size()];
  const int64_t choice = random_.Between(0, 7);
  if (choice == 0) {
    // The other nodes decode nothing until they have the config too.
    Note(&machine, "gets a new schema");
    ++generation_;
    Stop(machine);
  } else if (choice == 1) {
    std::set<std::string> names = {"a", "b", "c"};
    if (random_.OneIn(2)) names.erase(machine.name);
    Note(&machine,
         names.contains(machine.name) ? "all nodes are in" : "is out");
    operator_.SetNodes(names);
  } else if (choice <= 4) {
    const std::vector<std::string> resources = model_.Resources();
    const std::string& resource =
        resources[random_.OneIn(2) ? 0 : random_.Bits() % resources.size()];
    const std::string key = Cat('k', random_.Between(0, 7));
    Note(nullptr, Cat("delete of ", key, " in ", resource));
    operator_.Delete(resource, key);
  } else if (const auto store =
                 StoreOf(machine, ShardId(random_.Bits() % cluster_.shards));
             store != nullptr && operator_.prepared() == 0) {
    const auto partition = static_cast<int32_t>(random_.Between(0, 1));
    const int64_t first = kafka_.topics.partitions[{"events", partition}].first;
    const int64_t end = EndsOf(*store).at({"events", partition});
    if (first >= end) return;
    const int64_t from = random_.Between(first, end - 1);
    Note(nullptr, Cat("replay of partition ", partition, " from ", from));
    operator_.PrepareReplay(partition, from, !random_.OneIn(4),
                            store->engine().memtable().partitions());
  }
  for (Machine& each : machines_) {
    if (each.generation != generation_ && random_.OneIn(2)) Stop(each);
  }
}

// The replay commits whether or not each replica has staged it, as it does when
// a node cannot be reached.
void SimulatedCluster::AdvanceReplay() {
  if (operator_.prepared() == 0 || !random_.OneIn(12)) return;
  const bool commits = !random_.OneIn(5);
  Note(nullptr, commits ? "the replay commits" : "the replay is abandoned");
  operator_.EndReplay(commits);
}

void SimulatedCluster::ArmDiskFault(Machine& machine, DiskFault fault,
                                    std::string path, int64_t calls) {
  machine.disk_fault = fault;
  machine.fault_path = std::move(path);
  machine.calls_before_fault = calls;
}

void SimulatedCluster::StrikeReplica(Machine& machine, ShardId shard,
                                     Replica::State state) {
  using enum Replica::State;
  if (!has_faults_ || state == kStopped || state == kFailed) return;
  if (state == kDamaged && random_.OneIn(4))
    return RestoreParts(machine, shard);
  if (state == kBroken && random_.OneIn(4))
    return ArmDiskFault(machine, DiskFault::kIoError, ShardDir(shard), 0);
  const bool is_rare = state == kDamaged || state == kBroken;
  switch (random_.Between(0, is_rare ? 4 : 50)) {
    case 0:
      return ArmDiskFault(machine, DiskFault::kIoError, ShardDir(shard), 0);
    case 1:
      // A copy takes some tens of calls, and its last ones swap it in.
      return ArmDiskFault(machine, DiskFault::kPowerLoss, ShardDir(shard),
                          random_.Between(0, 150));
    case 2:
      Note(&machine, "loses the other nodes, and an epoch begins");
      machine.isolated_until = Within(3 * kSecond);
      return operator_.BeginEpoch();
    case 3:
      Note(&machine, "loses the other nodes, and its disk fills up");
      machine.isolated_until = machine.full_until = Within(4 * kSecond);
      return;
    default:
      return;
  }
}

void SimulatedCluster::StrikeDecoders(Machine& machine) {
  if (!has_faults_ ||
      machine.decoders_state != Decoders::State::kAwaitingHandover ||
      !random_.OneIn(30))
    return;
  Note(&machine, "is out");
  std::set<std::string> names = {"a", "b", "c"};
  names.erase(machine.name);
  operator_.SetNodes(names);
}

std::shared_ptr<const Manifest> SimulatedCluster::SoundCommit(
    ShardId shard, const Machine* except) {
  const ControlLog::State state = operator_.Newest();
  const std::vector<std::string> owners = state->Owners()[shard];
  const int64_t first =
      kafka_.topics
          .partitions[{cluster_.ShardTopic(), static_cast<int32_t>(shard)}]
          .first;
  // The rows of a replay lie in the shard topic until every replica has them.
  if (operator_.prepared() != 0) return nullptr;
  for (const Machine& machine : machines_) {
    const std::shared_ptr<OpenShard> store = StoreOf(machine, shard);
    if (&machine == except || store == nullptr ||
        std::ranges::count(owners, machine.name) == 0 ||
        machine.node->state()->Owners()[shard] != owners)
      continue;
    std::shared_ptr<const Manifest> commit = store->engine().committed();
    const ShardProgress& progress = commit->progress.shard;
    if (progress.complete && progress.next_offset >= first &&
        progress.actions == state->actions.size() && store->Defect().empty() &&
        Verify(*store).ok())
      return commit;
  }
  return nullptr;
}

void SimulatedCluster::Wipe(Machine& machine) {
  for (ShardId shard = 0; shard < cluster_.shards; ++shard) {
    if (SoundCommit(shard, &machine) == nullptr) return;
  }
  Stop(machine);
  Note(&machine, "is wiped");
  machine.damaged_files.clear();
  UseDisk(machine, std::make_shared<SimulatedDisk>());
}

void SimulatedCluster::DamagePart(Machine& machine, ShardId shard) {
  const std::shared_ptr<OpenShard> store = StoreOf(machine, shard);
  if (store == nullptr || SoundCommit(shard, &machine) == nullptr) return;
  std::vector<std::string> paths;
  ForEachPart(
      store->engine().committed()->segments,
      [&](const Segment& segment, Slot slot, const PartInfo& part) {
        if (slot >= kFirstShardSlot)
          paths.push_back(Cat(ShardDir(shard), '/',
                              segment.PartPath(slot, part.id), '/', kKeysFile));
      });
  if (paths.empty()) return;
  const std::string& path = paths[random_.Bits() % paths.size()];
  Note(&machine, Cat("a part of shard ", shard, " is damaged"));
  machine.damaged_files.try_emplace(path, Must(machine.disk->Read(path)));
  machine.disk->Overwrite(path, "damaged");
  if (!random_.OneIn(4)) CheckRows(machine, shard);
}

// As an operator would with a backup and `weir repair`.
void SimulatedCluster::RestoreParts(Machine& machine, ShardId shard) {
  const std::shared_ptr<OpenShard> store = StoreOf(machine, shard);
  if (store == nullptr || machine.damaged_files.empty()) return;
  Note(&machine, Cat("the parts of shard ", shard, " are restored"));
  for (const auto& [path, bytes] : std::exchange(machine.damaged_files, {})) {
    if (machine.disk->Read(path).value_or("") == "damaged")
      machine.disk->Overwrite(path, bytes);
  }
  Repair({}, store->engine(), StopFlag::Never()).IgnoreError();
}

void SimulatedCluster::BreakStore(Machine& machine, ShardId shard) {
  if (StoreOf(machine, shard) == nullptr ||
      SoundCommit(shard, &machine) == nullptr)
    return;
  Stop(machine);
  Note(&machine, Cat("shard ", shard, " loses its checkpoint and root"));
  Must(machine.disk->Remove(Cat(ShardDir(shard), '/', kCheckpointDir)));
  Must(machine.disk->Remove(Cat(ShardDir(shard), '/', kRootFile)));
  UseDisk(machine,
          machine.disk->AfterPowerLoss(SimulatedDisk::Spares::kEverything));
}

void SimulatedCluster::ExpireShardTopic(ShardId shard) {
  const std::shared_ptr<const Manifest> commit = SoundCommit(shard, nullptr);
  if (commit == nullptr) return;
  const int64_t first = commit->progress.shard.next_offset;
  Note(nullptr, Cat("shard ", shard, " expires up to offset ", first));
  kafka_.topics.partitions[{cluster_.ShardTopic(), static_cast<int32_t>(shard)}]
      .first = first;
}

// Only records expire whose rows have reached the shard topic.
void SimulatedCluster::ExpireSources() {
  const StatusOr<Partitions> marks = LowestMarks(/*allow_partial=*/false);
  if (!marks.ok()) return;
  Note(nullptr, "the sources expire");
  const std::shared_ptr<const Catalog> catalog = operator_.Newest()->catalog;
  for (const auto& [source_partition, mark] : *marks) {
    int64_t& first =
        kafka_.topics
            .partitions[{
                KafkaTopicOf(
                    cluster_,
                    catalog->FindSource(SourceOf(source_partition))->topic),
                PartitionOf(source_partition)}]
            .first;
    first = std::max<int64_t>(first, mark.next_offset - random_.Between(0, 5));
  }
}

}  // namespace weir
