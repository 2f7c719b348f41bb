#include "tests/pipeline/cluster/simulated_operator.h"

#include <memory>
#include <utility>
#include <vector>
#include "pipeline/cluster/exchange/forwarder.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/replay/reread.h"
#include "storage/manifest/proto_codec.h"
#include "tests/support/matchers.h"
#include "weir/v1/admin.pb.h"

namespace weir {

ControlLog::State SimulatedOperator::Newest() {
  return Must(process_.control.CatchUp(StopFlag::Never()));
}

void SimulatedOperator::Change(const std::function<void(ClusterState&)>& edit) {
  Newest();
  Must(process_.control.Change(
      [&](ClusterState& next) {
        edit(next);
        return OkStatus();
      },
      StopFlag::Never()));
}

void SimulatedOperator::BeginEpoch() {
  Change([](ClusterState& next) {
    next.settings.set_epoch(next.settings.epoch() + 1);
  });
}

void SimulatedOperator::SetNodes(const std::set<std::string>& names) {
  Change([&](ClusterState& next) {
    next.settings.clear_nodes();
    next.settings.clear_former_nodes();
    for (const auto& [name, address] : cluster_.nodes)
      (names.contains(name) ? *next.settings.mutable_nodes()
                            : *next.settings.mutable_former_nodes())[name] =
          address;
  });
}

void SimulatedOperator::Delete(const std::string& resource,
                               const std::string& key) {
  v1::DeleteRequest request;
  request.set_group(resource == "e" ? "s" : "g");
  request.set_name(resource);
  (*request.mutable_where())["k"] = key;
  LiveCatalog catalog(Newest()->catalog);
  if (catalog.current()->FindResource(request.group(), resource) == nullptr)
    return;
  Tombstone tombstone = Must(PlanDelete(request, *catalog.current(), {}));
  tombstone.PrepareDelete();
  Must(SetOffsetsToLogEnd(
      {ClusterModel::ConfigOf(0).sources, *process_.log, catalog}, {},
      tombstone));
  const Action action = {
      std::make_shared<const Tombstone>(std::move(tombstone))};
  Change([&](ClusterState& next) { next.actions.push_back(action); });
  model_.Delete(resource, key);
}

void SimulatedOperator::PrepareReplay(int32_t partition, int64_t from,
                                      bool negated, const Partitions& read) {
  const StopFlag& never = StopFlag::Never();
  const ControlLog::State state = Newest();
  Log& log = *process_.log;
  Learner learner(process_.control, *state);
  v1::ReplayRequest request;
  request.set_topic("events");
  request.set_partition(partition);
  request.mutable_from()->set_offset(from);
  request.mutable_to()->set_latest(true);
  const Manifest deletes = {.tombstones = state->Deletes()};
  const ReplayPlan plan = Must(PlanReplay(
      request,
      {ClusterModel::ConfigOf(0, negated).sources, log, learner.catalog()},
      read, deletes.tombstones, never));
  const ReplayRange& range = plan.ranges.at(0);
  if (range.offsets.empty()) return;

  v1::Action::Replay replay;
  replay.set_id(++replays_);
  const MemoryBudget budget = MemoryBudget::Of(64 << 20);
  Forwarder forwarder({.topic = cluster_.ShardTopic(),
                       .shards = cluster_.shards,
                       .budget = budget,
                       .replay = replay.id()},
                      log, learner);
  RereadOptions options = {log, learner.catalog(), deletes, 0, budget, 0};
  options.decoded = [&](const Chunk& chunk) {
    return forwarder.Forward(chunk);
  };
  const std::vector<OffsetRange> before =
      Must(log.Describe(cluster_.ShardTopic()));
  Reread reread = Must(RereadRanges(plan, options, never, [](const auto&) {}));
  Must(forwarder.Checkpoint());
  const std::vector<OffsetRange> after =
      Must(log.Describe(cluster_.ShardTopic()));
  for (ShardId shard = 0; shard < cluster_.shards; ++shard)
    ToProto(OffsetSpan{before[shard].end, after[shard].end - 1},
            *replay.add_batches());
  ToProto(range.offsets, (*replay.mutable_ranges())[range.source_partition]);
  replay.set_group("s");
  replay.set_own_group("s");
  replay.add_groups("s");
  const Action action = {
      std::make_shared<const Tombstone>(std::move(reread.read)),
      std::make_shared<const v1::Action::Replay>(replay)};
  Change([&](ClusterState& next) {
    ToProto(action, *next.settings.mutable_prepared());
  });
  replay_ = Replay{action, range, negated};
}

void SimulatedOperator::EndReplay(bool commits) {
  if (!replay_) return;
  const Replay replay = *std::exchange(replay_, std::nullopt);
  Change([&](ClusterState& next) {
    next.settings.clear_prepared();
    if (commits) next.actions.push_back(replay.action);
  });
  if (commits)
    model_.Replay(replay.range.partition.partition, replay.range.offsets,
                  replay.negated);
}

}  // namespace weir
