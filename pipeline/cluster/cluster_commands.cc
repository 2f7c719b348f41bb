#include "pipeline/cluster/cluster_commands.h"

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/log/outage_retry.h"
#include "pipeline/cluster/cluster_replay.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/import/import_run.h"
#include "pipeline/maintenance/delete.h"
#include "pipeline/maintenance/repair.h"
#include "pipeline/maintenance/reset.h"
#include "pipeline/runtime/commands.h"

namespace weir {
namespace {

// Logs what `edit` makes of the state, given what the sources hold and what has
// been read of them.
using Edit = std::function<Status(ClusterState&, const PartitionInspector&,
                                  const Partitions& read)>;
Status ChangeWithSources(Member& member, const Edit& edit,
                         const StopFlag& stop) {
  WEIR_RETURN_IF_ERROR(member.control.CatchUp(stop).status());
  const auto whole = [&](ClusterState& next) -> Status {
    WEIR_RETURN_IF_ERROR(member.CheckConfig(next));
    WEIR_ASSIGN_OR_RETURN(const Partitions read,
                          ReadSourcePartitions(member, stop));
    LiveCatalog catalog(next.catalog);
    const Status status = edit(
        next, {member.config.ingester.sources, *member.log, catalog}, read);
    next.catalog = catalog.current();
    return status;
  };
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member.control.Change(whole, stop));
  return Annotate(AwaitReadBarrier(member, ReadBarrierOf(*state), stop),
                  "the change is durable, but not visible yet");
}

// A command that starts just after a broker has died waits here.
Status AwaitOwnTopics(Member& member, const StopFlag& stop) {
  return RetryDuringOutage(stop, [&]() -> Status {
    WEIR_RETURN_IF_ERROR(
        member.log->RangeOf({member.config.cluster.ControlTopic(), 0})
            .status());
    return FindShardTopicEnds(member).status();
  });
}

Status DeleteRows(Member& member, const v1::DeleteRequest& request,
                  const StopFlag& stop) {
  return ChangeWithSources(
      member,
      [&](ClusterState& next, const PartitionInspector& inspector,
          const Partitions& read) -> Status {
        WEIR_ASSIGN_OR_RETURN(Tombstone tombstone,
                              PlanDelete(request, *next.catalog, read));
        tombstone.PrepareDelete();
        WEIR_RETURN_IF_ERROR(Annotate(
            RetryDuringOutage(stop,
                              [&] {
                                tombstone.sources.clear();
                                return CoverLog(inspector, read, tombstone);
                              }),
            "a delete needs the log's end offsets"));
        next.actions.push_back(
            {std::make_shared<const Tombstone>(std::move(tombstone))});
        return OkStatus();
      },
      stop);
}

Status ResetSourcePartitions(Member& member, const v1::AdminRequest& request,
                             const StopFlag& stop, v1::AdminReply& reply) {
  return ChangeWithSources(
      member,
      [&](ClusterState& next, const PartitionInspector& inspector,
          const Partitions& read) -> Status {
        WEIR_ASSIGN_OR_RETURN(
            const std::vector<Reset> resets,
            PlanResets(request.reset(), inspector, read, stop));
        reply.clear_notes();
        for (const Reset& reset : resets) reply.add_notes(reset.Describe());
        if (request.dry_run() || resets.empty()) return OkStatus();
        for (const Reset& reset : resets) {
          v1::ClusterSettings::Floor& floor =
              (*next.settings.mutable_floors())[reset.NextSourcePartition()];
          floor.set_offset(reset.offset);
          floor.set_reason(reset.Loss());
        }
        next.settings.set_epoch(next.settings.epoch() + 1);
        return OkStatus();
      },
      stop);
}

// For a shard of which neither a replica nor the shard topic has all.
Status ResetShard(Member& member, const v1::AdminRequest& request,
                  const StopFlag& stop, v1::AdminReply& reply) {
  const v1::ResetRequest& reset = request.reset();
  const uint32_t shards = member.control.state()->settings.shards();
  const auto shard = static_cast<uint32_t>(reset.partition());
  if (!reset.has_partition() || shard >= shards ||
      !(reset.to().has_earliest() || reset.to().has_offset()))
    return InvalidArgument(
        "for the shard topic, --partition names a shard from 0 to ", shards - 1,
        ", and --to is earliest or an offset");
  WEIR_ASSIGN_OR_RETURN(
      const OffsetRange held,
      member.log->RangeOf({reset.topic(), reset.partition()}));
  const int64_t offset =
      reset.to().has_offset() ? reset.to().offset() : held.first;
  if (offset < held.first || offset > held.end)
    return OutOfRange("shard ", shard, " can go on at an offset from ",
                      held.first, " to ", held.end, ", not at ", offset);
  reply.add_notes(Cat("shard ", shard,
                      ": replicas that have not got to offset ", offset,
                      " go on there, and what they lack is decoded again, as "
                      "far as the sources hold it"));
  if (request.dry_run()) return OkStatus();
  const auto edit = [&](ClusterState& next) {
    (*next.settings.mutable_shard_floors())[shard] = offset;
    next.settings.set_epoch(next.settings.epoch() + 1);
    return OkStatus();
  };
  return member.control.Change(edit, stop).status();
}

// Each run has a source partition of its own, so two may run at once.
Status ImportRows(Member& member, const v1::ImportRequest& request,
                  const StopFlag& stop, const ProgressSink& progress,
                  v1::AdminReply& reply) {
  ImportRun run(request, reply);
  WEIR_RETURN_IF_ERROR(run.Open());
  SourcePartition source_partition = 0;
  const auto edit = [&](ClusterState& next) -> Status {
    uint32_t source = 0;
    WEIR_ASSIGN_OR_RETURN(Catalog catalog, run.Declare(*next.catalog, source));
    next.catalog = std::make_shared<const Catalog>(std::move(catalog));
    source_partition = MakeSourcePartition(
        source, 0,
        static_cast<int32_t>(next.settings.imports() % kMaxPartition));
    next.settings.set_imports(next.settings.imports() + 1);
    return OkStatus();
  };
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member.control.Change(edit, stop));
  Learner learner(member.control, *state);
  Forwarder forwarder(
      {.topic = member.config.cluster.ShardTopic(),
       .shards = state->settings.shards(),
       .budget = MemoryBudget::Of(member.config.memory_bytes / 4),
       .stop = &stop},
      *member.log, learner);
  const Status fed = run.Feed(
      forwarder, source_partition,
      [&] { return member.control.state()->Deletes(); },
      [&] {
        return stop.IsSet() ? Cancelled("the import was stopped") : OkStatus();
      },
      progress);
  if (absl::IsAborted(fed))
    return Unavailable(fed.message(), "; importing again stores no row twice");
  WEIR_RETURN_IF_ERROR(fed);
  v1::ReadBarrier barrier = ReadBarrierOf(*member.control.state());
  (*barrier.mutable_ends())[source_partition] =
      forwarder.partitions()[source_partition].next_offset;
  return AwaitReadBarrier(member, barrier, stop);
}

Status RunOnReplicas(Member& member, const v1::AdminRequest& request,
                     const StopFlag& stop, const ProgressSink& progress,
                     v1::AdminReply& reply) {
  for (const auto& [shard, replica] : member.replicas.all()) {
    const std::shared_ptr<OpenShard> open = replica->open();
    if (open == nullptr ||
        (request.has_repair() && request.repair().shard() != shard))
      continue;
    v1::AdminReply own;
    const StopFlag either(&stop, &open->halt());
    WEIR_RETURN_IF_ERROR(
        Annotate(RunUpkeep(request, open->engine(), either, progress, own),
                 "shard ", shard));
    if (request.has_compact())
      WEIR_RETURN_IF_ERROR(replica->DiscardPropertyTree(*open));
    for (const std::string& note : own.notes())
      reply.add_notes(Cat("shard ", shard, ": ", note));
    if (request.has_repair() && !open->Defect().empty())
      reply.add_notes(
          Cat("shard ", shard,
              ": a copy will replace it, if another node has a sound replica"));
  }
  return OkStatus();
}

}  // namespace

Status RunClusterCommand(Member& member, const v1::AdminRequest& request,
                         const StopFlag& stop, const ProgressSink& progress,
                         v1::AdminReply& reply) {
  if (!member.tended)
    return Unavailable("the node has not joined its cluster yet");
  if (request.has_replay() || request.has_deletion() || request.has_reset())
    WEIR_RETURN_IF_ERROR(AwaitOwnTopics(member, stop));
  if (request.has_replay())
    return ReplayInCluster(member, request.replay(), request.dry_run(), stop,
                           progress, reply);
  if (request.has_deletion())
    return DeleteRows(member, request.deletion(), stop);
  if (request.has_import())
    return ImportRows(member, request.import(), stop, progress, reply);
  if (!request.has_reset())
    return RunOnReplicas(member, request, stop, progress, reply);
  return request.reset().topic() == member.config.cluster.ShardTopic()
             ? ResetShard(member, request, stop, reply)
             : ResetSourcePartitions(member, request, stop, reply);
}

}  // namespace weir
