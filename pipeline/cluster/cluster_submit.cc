#include "pipeline/cluster/cluster_submit.h"

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "common/base/retryable.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/maintenance/backup.h"
#include "pipeline/maintenance/schema_change.h"
#include "storage/catalog/placement.h"
#include "storage/catalog/property.h"
#include "storage/model/series_key.h"

namespace weir {
namespace {

// With the rows that the API has acknowledged so far, on any node.
StatusOr<v1::ReadBarrier> WithWrites(Member& member, bool posted) {
  WEIR_ASSIGN_OR_RETURN(const LogEnds ends, member.handlers.Ends(posted));
  v1::ReadBarrier barrier = ReadBarrierOf(*member.control.state());
  barrier.mutable_ends()->insert(ends.begin(), ends.end());
  return barrier;
}

Status AwaitWrites(Member& member, bool posted, const StopFlag& stop) {
  const StatusOr<v1::ReadBarrier> barrier = WithWrites(member, posted);
  const Status visible = barrier.ok() ? AwaitReadBarrier(member, *barrier, stop)
                                      : barrier.status();
  // No code that invites a retry, which would store a stream's rows twice.
  return visible.ok()
             ? visible
             : DeadlineExceeded("the rows are durable, but not visible yet: ",
                                visible.message());
}

// Calls `append`, which checks rows and logs them, while no schema changes.
Status WriteRows(Member& member, const std::function<Status()>& append,
                 const StopFlag& stop) {
  const auto await_decoded = [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(v1::ReadBarrier barrier, WithWrites(member, true));
    // This very write keeps its node from reporting the present version.
    barrier.clear_version();
    return AwaitReadBarrier(member, barrier, stop);
  };
  return member.write_gate.Write(append, await_decoded, stop);
}

Status AwaitWritesIn(Member& member, OpenShard& shard, const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const v1::ReadBarrier barrier,
                        WithWrites(member, false));
  for (; !shard.HasReached(barrier);
       std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
    if (shard.halt().IsSet())
      return absl::AbortedError("its replica is being opened again");
    if (stop.IsSet())
      return DeadlineExceeded(
          "the API's writes have not been read in time; see `weir status`");
    WEIR_RETURN_IF_ERROR(
        AsRetryable(CheckDecodable(member, barrier, member.monitor.reports())));
  }
  return OkStatus();
}

Status TakePropertyChange(Member& member, const v1::PropertyChange& change,
                          const StopFlag& stop, v1::Receipt& receipt) {
  const ControlLog::State state = member.control.state();
  WEIR_ASSIGN_OR_RETURN(
      const auto resource,
      state->catalog->GetResource(change.group(), change.name()));
  v1::ShardRequest request;
  *request.mutable_property_change() = change;
  if (!change.id().empty() && resource->kind == Kind::kProperty) {
    std::string key;
    PutSeriesTag(key, resource->Find(kPropertyId)[0]->id,
                 ValueRef::String(change.id()));
    request.add_shards(
        ShardOfSeries(HashSeries(*resource, key), state->settings.shards()));
  }
  WEIR_ASSIGN_OR_RETURN(
      const std::vector<v1::ShardAnswer> answers,
      ShardsOf(member, ReadBarrierOf(*state), stop).Ask(std::move(request)));
  for (const v1::ShardAnswer& answer : answers) {
    WEIR_ASSIGN_OR_RETURN(const v1::Receipt one, ResultOf<v1::Receipt>(answer));
    receipt.MergeFrom(one);
  }
  return AwaitWrites(member, false, stop);
}

// Logs the change, and returns its revision. `paused` is the state in which
// writes were paused for it, or null.
StatusOr<int64_t> LogSchemaChange(Member& member,
                                  const v1::SchemaChange& change,
                                  const ClusterState* paused,
                                  const StopFlag& stop) {
  // Acknowledged rows are decoded under the schema that they were checked
  // against. The first wait is for the writes in flight.
  if (paused != nullptr) {
    WEIR_RETURN_IF_ERROR(
        AwaitReadBarrier(member, ReadBarrierOf(*paused), stop));
    WEIR_ASSIGN_OR_RETURN(const v1::ReadBarrier writes,
                          WithWrites(member, true));
    WEIR_RETURN_IF_ERROR(AwaitReadBarrier(member, writes, stop));
  }
  PlannedChange planned;
  const auto edit = [&](ClusterState& next) -> Status {
    WEIR_ASSIGN_OR_RETURN(planned,
                          PlanChange(*next.catalog, {}, change, NowNanos()));
    const bool resumes = paused != nullptr && WriteGate::Resume(*paused, next);
    if (planned.changes_anything && planned.needs_pause && !resumes)
      return Unavailable(
          "writes were not paused for the whole change, so it was not made; "
          "try again");
    if (!planned.changes_anything) return OkStatus();
    LiveCatalog catalog(
        std::make_shared<const Catalog>(std::move(planned.catalog)));
    if (!planned.emptied.empty()) {
      WEIR_RETURN_IF_ERROR(member.CheckConfig(next));
      WEIR_ASSIGN_OR_RETURN(const Partitions read,
                            ReadSourcePartitions(member, stop));
      WEIR_ASSIGN_OR_RETURN(
          std::vector<Tombstone> tombstones,
          TombstonesFor(planned,
                        {member.config.ingester.sources, *member.log, catalog},
                        read));
      for (Tombstone& tombstone : tombstones)
        next.actions.push_back(
            {std::make_shared<const Tombstone>(std::move(tombstone))});
    }
    next.catalog = catalog.current();
    if (planned.needs_pause) next.settings.set_epoch(next.settings.epoch() + 1);
    return OkStatus();
  };
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member.control.Change(edit, stop));
  WEIR_RETURN_IF_ERROR(
      Annotate(AwaitReadBarrier(member, ReadBarrierOf(*state), stop),
               "the change is durable, but not visible yet"));
  return planned.revision;
}

StatusOr<int64_t> TakeSchemaChange(Member& member,
                                   const v1::SchemaChange& change,
                                   const StopFlag& stop) {
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State state,
                        member.control.CatchUp(stop));
  WEIR_ASSIGN_OR_RETURN(const PlannedChange planned,
                        PlanChange(*state->catalog, {}, change, NowNanos()));
  if (!planned.changes_anything || !planned.needs_pause)
    return LogSchemaChange(member, change, nullptr, stop);
  WEIR_ASSIGN_OR_RETURN(const ControlLog::State paused,
                        member.write_gate.Pause(stop));
  StatusOr<int64_t> revision =
      LogSchemaChange(member, change, paused.get(), stop);
  if (!revision.ok()) member.write_gate.Resume(*paused);
  return revision;
}

Status SnapshotAll(Member& member, const StopFlag& stop, v1::Receipt& receipt) {
  v1::ReportRequest request;
  request.set_snapshot(NewSnapshotName());
  std::set<uint32_t> lacking;
  for (uint32_t shard = 0; shard < member.control.state()->settings.shards();
       ++shard)
    lacking.insert(shard);
  for (const auto& [node, report] : member.monitor.Gather(request, stop)) {
    for (const v1::ReplicaReport& replica : report.replicas()) {
      if (replica.complete() && replica.reached())
        lacking.erase(replica.shard());
    }
  }
  receipt.set_snapshot(request.snapshot());
  return lacking.empty() ? OkStatus()
                         : Unavailable("no replica of ", NameShards(lacking),
                                       " has made the snapshot");
}

}  // namespace

StatusOr<std::string> ChangeProperty(Member& member, OpenShard& shard,
                                     const v1::PropertyChange& change,
                                     const StopFlag& stop) {
  const PropertyLocks::Held held = member.property_locks.Lock(change);
  // An earlier change may be durable, and not read yet.
  WEIR_RETURN_IF_ERROR(AwaitWritesIn(member, shard, stop));
  v1::Receipt receipt;
  WEIR_ASSIGN_OR_RETURN(View view, shard.reader().Open({}));
  if (!view.live) return Unavailable("its replica cannot show its newest rows");
  WEIR_ASSIGN_OR_RETURN(const v1::Writes writes,
                        PlanPropertyChange(view, change, receipt));
  WEIR_RETURN_IF_ERROR(WriteRows(
      member,
      [&] { return member.handlers.writes.Take(writes, stop, receipt); },
      stop));
  WEIR_RETURN_IF_ERROR(CheckAccepted(receipt));
  // From here on, the caller must not turn to another replica.
  if (!receipt.existed() && receipt.tags() > 0 &&
      AwaitWritesIn(member, shard, stop).ok()) {
    WEIR_ASSIGN_OR_RETURN(view, shard.reader().Open({}));
    if (view.live) WEIR_RETURN_IF_ERROR(CheckCreated(view, change));
  }
  return receipt.SerializeAsString();
}

Status SubmitToCluster(Member& member, const v1::Submission& submission,
                       const StopFlag& stop, v1::Receipt& receipt) {
  if (!member.joined || !member.tended)
    return Unavailable("the node has not joined its cluster yet");
  if (submission.has_writes()) {
    WEIR_RETURN_IF_ERROR(WriteRows(
        member,
        [&] {
          return member.handlers.writes.Take(submission.writes(), stop,
                                             receipt);
        },
        stop));
    return submission.writes().wait_until_visible()
               ? AwaitWrites(member, false, stop)
               : OkStatus();
  }
  if (submission.has_post()) {
    WEIR_ASSIGN_OR_RETURN(
        PostHandler* const handler,
        member.handlers.PostHandlerOf(submission.post().topic()));
    WEIR_RETURN_IF_ERROR(WriteRows(
        member,
        [&] {
          return handler->Take(submission.post(), stop,
                               *receipt.mutable_post());
        },
        stop));
    return submission.post().wait_until_visible()
               ? AwaitWrites(member, true, stop)
               : OkStatus();
  }
  if (submission.has_property_change())
    return TakePropertyChange(member, submission.property_change(), stop,
                              receipt);
  if (submission.has_snapshot()) return SnapshotAll(member, stop, receipt);
  if (!submission.has_schema_change())
    return FailedPrecondition(
        "the ingester is a node of a cluster, and this config has no "
        "`cluster`");
  WEIR_ASSIGN_OR_RETURN(
      const int64_t revision,
      TakeSchemaChange(member, submission.schema_change(), stop));
  receipt.set_mod_revision(revision);
  return OkStatus();
}

}  // namespace weir
