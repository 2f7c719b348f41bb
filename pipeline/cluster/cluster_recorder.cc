#include "pipeline/cluster/cluster_recorder.h"

#include <cstdint>
#include <utility>
#include "ingest/log/outage_retry.h"
#include "pipeline/cluster/cluster_replay.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/maintenance/schema_change.h"

namespace weir {

namespace {

void AddDeletes(std::vector<Tombstone> deletes, ClusterState& next) {
  for (Tombstone& tombstone : deletes)
    next.actions.push_back(
        {std::make_shared<const Tombstone>(std::move(tombstone))});
}

void AddResets(std::vector<Reset> resets, ClusterState& next) {
  if (resets.empty()) return;
  for (const Reset& reset : resets) {
    v1::ClusterSettings::Floor& floor =
        (*next.settings.mutable_floors())[reset.NextSourcePartition()];
    floor.set_offset(reset.offset);
    floor.set_reason(reset.Loss());
  }
  next.settings.set_epoch(next.settings.epoch() + 1);
}

// Logs what `edit` makes of the state, and waits until queries see that.
Status ChangeVisibly(Member& member,
                     const std::function<Status(ClusterState&)>& edit,
                     const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member.control.Change(edit, stop));
  return Annotate(AwaitReadBarrier(member, ReadBarrierOf(*state), stop),
                  "the change is durable, but not visible yet");
}

class ClusterSchemaTransaction final : public SchemaTransaction {
 public:
  ClusterSchemaTransaction(Member& member, const v1::SchemaChange& change,
                           const StopFlag& stop)
      : member_(member), change_(change), stop_(stop) {}

  ~ClusterSchemaTransaction() override {
    if (paused_ != nullptr) member_.write_gate.Resume(*paused_);
  }

  StatusOr<PlannedChange> Plan() override {
    WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                          member_.control.CatchUp(stop_));
    return PlanChange(*state->catalog, {}, change_, NowNanos());
  }

  Status PauseWrites() override {
    WEIR_ASSIGN_OR_RETURN(paused_, member_.write_gate.Pause(stop_));
    // A node reports this version once its writes in flight have ended.
    return AwaitReadBarrier(member_, ReadBarrierOf(*paused_), stop_);
  }

  StatusOr<int64_t> Commit() override {
    WEIR_RETURN_IF_ERROR(ChangeVisibly(
        member_, [this](ClusterState& next) { return Edit(next); }, stop_));
    paused_ = nullptr;
    return revision_;
  }

 private:
  // Makes the change, and ends the pause with the same record.
  Status Edit(ClusterState& next) {
    WEIR_ASSIGN_OR_RETURN(PlannedChange planned,
                          PlanChange(*next.catalog, {}, change_, NowNanos()));
    revision_ = planned.revision;
    const bool resumes =
        paused_ != nullptr && WriteGate::Resume(*paused_, next);
    if (!planned.changes_anything) return OkStatus();
    if (planned.needs_pause && !resumes)
      return Unavailable(
          "writes were not paused for the whole change, so it was not made; "
          "try again");
    LiveCatalog catalog(
        std::make_shared<const Catalog>(std::move(planned.catalog)));
    if (!planned.emptied.empty()) {
      WEIR_RETURN_IF_ERROR(member_.CheckConfig(next));
      WEIR_ASSIGN_OR_RETURN(const Partitions read,
                            ReadSourcePartitions(member_, stop_));
      WEIR_ASSIGN_OR_RETURN(std::vector<Tombstone> deletes,
                            TombstonesFor(planned,
                                          {member_.config().ingester.sources,
                                           member_.log(), catalog},
                                          read));
      AddDeletes(std::move(deletes), next);
    }
    next.catalog = catalog.current();
    if (planned.needs_pause) next.settings.set_epoch(next.settings.epoch() + 1);
    return OkStatus();
  }

  Member& member_;
  const v1::SchemaChange& change_;
  const StopFlag& stop_;
  // The state in which this transaction has paused writes, or null.
  ControlLog::State paused_;
  int64_t revision_ = 0;
};

}  // namespace

std::shared_ptr<const Catalog> ClusterRecorder::catalog() const {
  return member_.control.state()->catalog;
}

Status ClusterRecorder::AppendRows(const std::function<Status()>& append,
                                   const StopFlag& stop) {
  const auto await_decoded = [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(const LogEnds ends, member_.handlers().AllEnds());
    v1::ReadBarrier barrier = ReadBarrierAt(*member_.control.state(), ends);
    // This very write keeps its node from reporting the present version.
    barrier.clear_version();
    return AwaitReadBarrier(member_, barrier, stop);
  };
  return member_.write_gate.Write(append, await_decoded, stop);
}

std::unique_ptr<SchemaTransaction> ClusterRecorder::BeginSchemaChange(
    const v1::SchemaChange& change, const StopFlag& stop) {
  return std::make_unique<ClusterSchemaTransaction>(member_, change, stop);
}

Status ClusterRecorder::AwaitOwnTopics(const StopFlag& stop) {
  return RetryDuringOutage(stop, [&]() -> Status {
    WEIR_RETURN_IF_ERROR(
        member_.log()
            .RangeOf({member_.config().cluster.ControlTopic(), 0})
            .status());
    return FindShardTopicEnds(member_).status();
  });
}

template <typename Change>
Status ClusterRecorder::RecordPlanned(const Planner<Change>& plan,
                                      void (*apply)(std::vector<Change>,
                                                    ClusterState&),
                                      const StopFlag& stop) {
  WEIR_RETURN_IF_ERROR(AwaitOwnTopics(stop));
  WEIR_RETURN_IF_ERROR(member_.control.CatchUp(stop).status());
  const auto edit = [&](ClusterState& next) -> Status {
    WEIR_RETURN_IF_ERROR(member_.CheckConfig(next));
    WEIR_ASSIGN_OR_RETURN(const Partitions read,
                          ReadSourcePartitions(member_, stop));
    LiveCatalog catalog(next.catalog);
    WEIR_ASSIGN_OR_RETURN(
        std::vector<Change> changes,
        plan({member_.config().ingester.sources, member_.log(), catalog}, read,
             stop));
    apply(std::move(changes), next);
    next.catalog = catalog.current();
    return OkStatus();
  };
  return ChangeVisibly(member_, edit, stop);
}

Status ClusterRecorder::RecordDeletes(const Planner<Tombstone>& plan,
                                      const StopFlag& stop,
                                      v1::AdminReply& /*reply*/) {
  return RecordPlanned(plan, AddDeletes, stop);
}

Status ClusterRecorder::RecordResets(const Planner<Reset>& plan,
                                     const StopFlag& stop) {
  return RecordPlanned(plan, AddResets, stop);
}

// Each run has a source partition of its own, so two may run at once.
Status ClusterRecorder::RecordImport(ImportRun& run, const StopFlag& stop,
                                     const ProgressSink& progress) {
  SourcePartition source_partition = 0;
  const auto edit = [&](ClusterState& next) -> Status {
    SourceId source = 0;
    WEIR_ASSIGN_OR_RETURN(Catalog catalog, run.Declare(*next.catalog, source));
    next.catalog = std::make_shared<const Catalog>(std::move(catalog));
    source_partition = MakeSourcePartition(
        source, 0,
        static_cast<int32_t>(next.settings.imports() % kMaxPartition));
    next.settings.set_imports(next.settings.imports() + 1);
    return OkStatus();
  };
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member_.control.Change(edit, stop));
  Learner learner(member_.control, *state);
  Forwarder forwarder(
      {.topic = member_.config().cluster.ShardTopic(),
       .shards = state->settings.shards(),
       .budget = MemoryBudget::Of(member_.config().memory_bytes / 4),
       .stop = &stop},
      member_.log(), learner);
  const Status fed = run.Feed(
      forwarder, source_partition,
      [&] { return member_.control.state()->Deletes(); }, stop, progress);
  if (IsStaleCatalog(fed))
    return Unavailable(fed.message(), "; importing again stores no row twice");
  WEIR_RETURN_IF_ERROR(fed);
  return member_.visibility().AwaitVisible(
      {{source_partition,
        forwarder.partitions()[source_partition].next_offset}},
      stop);
}

Status ClusterRecorder::RecordReplay(const v1::ReplayRequest& request,
                                     bool dry_run, const StopFlag& stop,
                                     const ProgressSink& progress,
                                     v1::AdminReply& reply) {
  WEIR_RETURN_IF_ERROR(AwaitOwnTopics(stop));
  return ReplayInCluster(member_, request, dry_run, stop, progress, reply);
}

}  // namespace weir
