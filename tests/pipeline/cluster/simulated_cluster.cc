#include "tests/pipeline/cluster/simulated_cluster.h"

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <stdexcept>
#include <utility>
#include "common/base/logging.h"
#include "common/base/text.h"
#include "storage/verify/verify.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

// A lost record shows only when an idle decoder next announces its offsets.
constexpr int64_t kConvergenceNs = 3 * kMinute;

std::string Missing(const std::vector<std::string>& rows,
                    const std::vector<std::string>& from) {
  std::vector<std::string> missing;
  std::ranges::set_difference(rows, from, std::back_inserter(missing));
  return Join(missing, "; ");
}

void ExpectSameRows(const std::vector<std::string>& rows,
                    const std::vector<std::string>& wanted,
                    std::string_view whose) {
  if (rows != wanted)
    throw std::runtime_error(Cat(whose, ": missing rows [",
                                 Missing(wanted, rows), "], surplus rows [",
                                 Missing(rows, wanted), ']'));
}

}  // namespace

SimulatedCluster::SimulatedCluster(uint64_t seed)
    : random_(seed),
      cluster_{.name = "sim",
               .replicas = 2,
               .nodes = {{"a", "a"}, {"b", "b"}, {"c", "c"}},
               .shards = 2} {
  auto node = cluster_.nodes.begin();
  for (Machine& machine : machines_) {
    machine.name = node++->first;
    UseDisk(machine, std::make_shared<SimulatedDisk>());
  }
  // The nodes race to found the cluster.
  while (std::ranges::none_of(machines_, [](const Machine& machine) {
    return machine.node != nullptr && machine.node->state()->version > 0;
  }))
    RunRound();
}

void SimulatedCluster::Note(const Machine* machine, std::string_view event) {
  trace_.push_back(Cat((clock_ - kHour) / kMillisecond, " ms ",
                       machine != nullptr ? machine->name : "-", ": ", event));
  LogInfo(trace_.back());
}

int64_t SimulatedCluster::Within(int64_t duration_ns) {
  return clock_ + random_.Between(0, duration_ns);
}

void SimulatedCluster::UseDisk(Machine& machine,
                               std::shared_ptr<SimulatedDisk> disk) {
  machine.disk = std::move(disk);
  machine.disk->on_call = [this, &machine](const SimulatedDisk::Call& call) {
    return OnDiskCall(machine, call);
  };
}

Status SimulatedCluster::OnDiskCall(Machine& machine,
                                    const SimulatedDisk::Call& call) {
  if (machine.node == nullptr) return OkStatus();
  if (machine.disk_fault != DiskFault::kNone &&
      (call.writes || call.name == "list") &&
      call.path.starts_with(machine.fault_path) &&
      machine.calls_before_fault-- == 0) {
    if (std::exchange(machine.disk_fault, DiskFault::kNone) ==
        DiskFault::kPowerLoss) {
      Crash(machine);
      return OkStatus();
    }
    Note(&machine, Cat("I/O error in ", call.name));
    machine.had_io_error = true;
    return absl::InternalError("input/output error");
  }
  if (clock_ < machine.full_until && call.name == "append")
    return ResourceExhausted("no space left on device");
  return OkStatus();
}

void SimulatedCluster::Start(Machine& machine) {
  Note(&machine, Cat("starts with config ", generation_));
  const PeerTransport transport =
      [this, &machine](const std::string& name, const std::string& /*address*/,
                       const v1::PeerRequest& request, const StopFlag& /*stop*/,
                       v1::PeerResponse& response) {
        Machine& other = *std::ranges::find(machines_, name, &Machine::name);
        const int64_t reachable_at = std::max(
            {machine.isolated_until, other.isolated_until, other.frozen_until});
        if (other.node == nullptr || other.link.crashed ||
            (&other != &machine && clock_ < reachable_at))
          return Unavailable("node ", name, " does not answer");
        return other.node->Answer(request, response);
      };
  ClusterConfig cluster = cluster_;
  cluster.node = machine.name;
  machine.generation = generation_;
  machine.link.crashed = machine.had_io_error = false;
  machine.decoders_state = Decoders::State::kJoining;
  machine.node = std::make_unique<SimulatedNode>(
      SimulatedNode::Surroundings{clock_, kafka_, machine.link, transport,
                                  [this](const StopFlag&, bool allow_partial) {
                                    return LowestMarks(allow_partial);
                                  }},
      cluster, ClusterModel::ConfigOf(generation_), machine.disk);
}

void SimulatedCluster::Stop(Machine& machine) {
  if (machine.node == nullptr) return;
  Note(&machine, "stops");
  machine.disk_fault = DiskFault::kNone;
  machine.node->Stop();
  ObserveStates(machine);
  machine.seen.clear();
  machine.node.reset();
  if (machine.disk_after_crash != nullptr)
    UseDisk(machine, std::exchange(machine.disk_after_crash, nullptr));
  machine.down_until = has_faults_ ? Within(3 * kSecond) : 0;
}

// The node finishes its step and then stops, but nothing that it does from here
// on reaches its disk, Kafka or another node.
void SimulatedCluster::Crash(Machine& machine) {
  using enum SimulatedDisk::Spares;
  Note(&machine, "crashes");
  const auto spares = random_.Pick({kNothing, kNames, kSome, kEverything});
  machine.disk_after_crash =
      machine.disk->AfterPowerLoss(spares, random_.Bits());
  machine.link.crashed = true;
  machine.node->Interrupt();
}

StatusOr<Partitions> SimulatedCluster::LowestMarks(bool allow_partial) {
  std::optional<Partitions> lowest;
  for (ShardId shard = 0; shard < cluster_.shards; ++shard) {
    std::vector<Partitions> answers;
    for (const Machine& machine : machines_) {
      const std::shared_ptr<OpenShard> store = StoreOf(machine, shard);
      if (store != nullptr && store->progress().complete)
        answers.push_back(store->engine().memtable().partitions());
    }
    if (answers.empty() && !allow_partial)
      return Unavailable("a shard has no live replica");
    if (answers.empty()) continue;
    const Partitions& marks = answers[random_.Bits() % answers.size()];
    if (!lowest) lowest = marks;
    std::erase_if(*lowest, [&](const auto& entry) {
      return !marks.contains(entry.first);
    });
    for (auto& [source_partition, mark] : *lowest) {
      if (marks.at(source_partition).next_offset < mark.next_offset)
        mark = marks.at(source_partition);
    }
  }
  return lowest.value_or(Partitions());
}

void SimulatedCluster::RunRound() {
  clock_ += random_.Pick({1, 10, 50, 100, 300}) * kMillisecond;
  kafka_.DeliverSome();
  std::vector<std::pair<Machine*, SimulatedScheduler::TaskId>> due;
  for (Machine& machine : machines_) {
    if (machine.node == nullptr && clock_ >= machine.down_until) Start(machine);
    if (machine.node == nullptr || clock_ < machine.frozen_until) continue;
    for (const auto task : machine.node->scheduler().DueTasks()) {
      if (random_.OneIn(5)) continue;
      due.emplace_back(&machine, task);
      std::swap(due.back(), due[random_.Bits() % due.size()]);
    }
  }
  for (const auto& [machine, task] : due) {
    if (machine->node == nullptr) continue;
    if (!machine->link.crashed) machine->node->scheduler().Step(task);
    ObserveStates(*machine);
    const Status failure = machine->node->failure();
    if (!machine->had_io_error && !machine->link.crashed)
      Must(Annotate(failure, "node ", machine->name, " has failed"));
    if (machine->link.crashed || !failure.ok()) Stop(*machine);
  }
}

// A step makes one transition at most, so none goes unseen.
void SimulatedCluster::ObserveStates(Machine& machine) {
  const auto has_changed = [&](std::string_view kind, std::string_view which,
                               auto& seen, auto now) {
    if (seen == now) return false;
    const std::string transition =
        Cat(kind, ' ', NameOf(seen), " -> ", NameOf(now));
    transitions_.insert(transition);
    Note(&machine, Cat(transition, which));
    seen = now;
    return true;
  };
  if (has_changed("decoders", "", machine.decoders_state,
                  machine.node->decoders().state()))
    StrikeDecoders(machine);
  const ReplicaSet::Replicas replicas = machine.node->replicas().all();
  for (const auto& [shard, replica] : replicas)
    machine.seen.try_emplace(shard, replica, Replica::State::kOpening);
  for (auto& [shard, seen] : machine.seen) {
    if (has_changed("replica", Cat(", shard ", shard), seen.second,
                    seen.first->state()))
      StrikeReplica(machine, ShardId(shard), seen.second);
  }
  std::erase_if(machine.seen, [&](const auto& entry) {
    return !replicas.contains(ShardId(entry.first));
  });
}

std::shared_ptr<OpenShard> SimulatedCluster::StoreOf(const Machine& machine,
                                                     ShardId shard) {
  if (machine.node == nullptr || machine.link.crashed) return nullptr;
  const auto replica = machine.node->replicas().Find(shard);
  return replica.ok() ? (*replica)->open() : nullptr;
}

Status SimulatedCluster::Verify(OpenShard& store) {
  Status status;
  ForEachPart(store.engine().committed()->segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                status.Update(VerifyPart(*store.engine().options().fs, segment,
                                         slot, part, StopFlag::Never()));
              });
  return status;
}

ClusterModel::Ends SimulatedCluster::EndsOf(OpenShard& store) const {
  ClusterModel::Ends ends = model_.ends();
  const Partitions marks = store.engine().memtable().partitions();
  for (auto& [partition, end] : ends) {
    const auto mark = marks.find(MakeSourcePartition(
        store.engine().catalog().current()->FindSource(partition.topic)->id, 0,
        partition.partition));
    end = mark == marks.end() ? Offset() : mark->second.next_offset;
  }
  return ends;
}

std::optional<std::vector<std::string>> SimulatedCluster::RowsOf(
    OpenShard& store) const {
  if (!store.Defect().empty() || !Verify(store).ok()) return std::nullopt;
  const View view = Must(store.reader().Open({}));
  std::vector<std::string> rows;
  for (const std::string& resource : model_.Resources()) {
    for (const std::string& row : TestNode::RowsOf(view, resource))
      rows.push_back(Cat(resource, ' ', row));
  }
  std::ranges::sort(rows);
  return rows;
}

void SimulatedCluster::CheckRows(Machine& machine, ShardId shard) {
  const std::shared_ptr<OpenShard> store = StoreOf(machine, shard);
  if (store == nullptr) return;
  if (const Status damage = Verify(*store); !damage.ok())
    return Must(machine.node->replicas().Find(shard))->ReportDamage(damage);
  // A query would wait for the deletes and replays.
  if (!store->progress().complete ||
      !store->HasReached(ReadBarrierOf(*operator_.Newest())))
    return;
  const std::optional<std::vector<std::string>> rows = RowsOf(*store);
  const std::string surplus =
      rows ? Missing(*rows, model_.Rows(EndsOf(*store))) : "";
  if (!surplus.empty())
    throw std::runtime_error(Cat("shard ", shard, " on node ", machine.name,
                                 ": surplus rows [", surplus, ']'));
}

void SimulatedCluster::RunWithFaults(int rounds) {
  has_faults_ = true;
  for (; rounds > 0; --rounds) {
    if (random_.OneIn(3)) {
      for (int64_t left = random_.Between(1, 3); left > 0; --left)
        model_.Produce(random_);
    }
    if (random_.OneIn(12)) InjectFault();
    if (random_.OneIn(25)) RunCommand();
    AdvanceReplay();
    RunRound();
    if (!random_.OneIn(8)) continue;
    Machine& machine = machines_[random_.Bits() % machines_.size()];
    CheckRows(machine, ShardId(random_.Bits() % cluster_.shards));
  }
  has_faults_ = false;
}

std::string SimulatedCluster::Unfinished() {
  const ControlLog::State state = operator_.Newest();
  const std::vector<std::vector<std::string>> owners = state->Owners();
  for (Machine& machine : machines_) {
    if (machine.node == nullptr) return Cat("node ", machine.name, " is down");
    for (ShardId shard = 0; shard < cluster_.shards; ++shard) {
      const std::string name = Cat("shard ", shard, " on node ", machine.name);
      const auto replica = machine.node->replicas().Find(shard);
      if (replica.ok() != (std::ranges::count(owners[shard], machine.name) > 0))
        return Cat(name, replica.ok() ? " is not handed over" : " is missing");
      if (!replica.ok()) continue;
      if ((*replica)->state() != Replica::State::kServing)
        return Cat(name, " is ", NameOf((*replica)->state()), ": ",
                   (*replica)->Report({}).problem());
      const std::shared_ptr<OpenShard> store = (*replica)->open();
      if (!store->HasReached(ReadBarrierOf(*state)) ||
          EndsOf(*store) != model_.ends())
        return Cat(name,
                   " is behind: ", (*replica)->Report({}).ShortDebugString());
    }
  }
  // Damage that nobody has met yet must come to light first.
  for (Machine& machine : machines_) {
    for (const auto& [shard, replica] : machine.node->replicas().all()) {
      if (RowsOf(*replica->open())) continue;
      CheckRows(machine, shard);
      return Cat("shard ", shard, " on node ", machine.name, " is damaged");
    }
  }
  return "";
}

void SimulatedCluster::Converge() {
  Note(nullptr, "the faults end");
  operator_.EndReplay(/*commits=*/false);
  for (Machine& machine : machines_) {
    machine.link.fails_one_in = 0;
    machine.link.loses_record = false;
    machine.disk_fault = DiskFault::kNone;
    if (machine.generation != generation_) Stop(machine);
  }
  const int64_t deadline = clock_ + kConvergenceNs;
  for (std::string left; !(left = Unfinished()).empty(); RunRound()) {
    if (clock_ > deadline)
      throw std::runtime_error(Cat("the cluster does not converge: ", left));
  }

  std::map<uint32_t, std::vector<std::string>> by_shard;
  for (const Machine& machine : machines_) {
    for (const auto& [shard, replica] : machine.node->replicas().all()) {
      const std::string name = Cat("shard ", shard, " on node ", machine.name);
      const std::shared_ptr<OpenShard> store = replica->open();
      const auto rows = RowsOf(*store).value_or(std::vector<std::string>());
      ExpectSameRows(rows, by_shard.try_emplace(shard, rows).first->second,
                     Cat(name, " against its other replica"));
      std::vector<Offset> rejected;
      for (const DeadLetter& letter : TestNode::DeadLettersOf(
               Must(store->reader().Open({.dead_letters = true}))))
        rejected.push_back(letter.offset);
      std::ranges::sort(rejected);
      if (rejected != (shard == 0 ? model_.Rejected() : std::vector<Offset>()))
        throw std::runtime_error(Cat(name, " has the wrong dead letters"));
    }
  }
  std::vector<std::string> all;
  for (const auto& [shard, rows] : by_shard)
    all.insert(all.end(), rows.begin(), rows.end());
  std::ranges::sort(all);
  ExpectSameRows(all, model_.Rows(model_.ends()), "the cluster");
  for (Machine& machine : machines_) Stop(machine);
}

}  // namespace weir
