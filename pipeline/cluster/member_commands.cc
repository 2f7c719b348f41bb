// The methods of Member that send a request on to the shards that it is for.

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "common/base/retryable.h"
#include "common/base/text.h"
#include "pipeline/cluster/member.h"
#include "pipeline/cluster/visibility.h"
#include "pipeline/runtime/write_service.h"
#include "storage/catalog/placement.h"
#include "storage/catalog/property.h"
#include "storage/model/series_key.h"
#include "weir/v1/admin.pb.h"

namespace weir {

Status Member::ChangeProperty(const v1::PropertyChange& change,
                              const StopFlag& stop, v1::Receipt& receipt) {
  const ControlLog::State state = control.state();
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
      ShardsOf(*this, ReadBarrierOf(*state), stop).Ask(std::move(request)));
  for (const v1::ShardAnswer& answer : answers) {
    WEIR_ASSIGN_OR_RETURN(const v1::Receipt one, ResultOf<v1::Receipt>(answer));
    receipt.MergeFrom(one);
  }
  return OkStatus();
}

StatusOr<std::string> Member::ChangePropertyIn(OpenShard& shard,
                                               const v1::PropertyChange& change,
                                               const StopFlag& stop) {
  const auto await_writes = [&]() -> Status {
    WEIR_ASSIGN_OR_RETURN(const LogEnds ends, handlers_.writes.Ends());
    const v1::ReadBarrier barrier = ReadBarrierAt(*control.state(), ends);
    while (!shard.HasReached(barrier)) {
      if (shard.halt().IsSet())
        return ReplicaNotReady("its replica is being opened again");
      WEIR_RETURN_IF_ERROR(
          AsRetryable(CheckDecodable(*this, barrier, monitor.reports())));
      if (!stop.Sleep(kMillisecond))
        return DeadlineExceeded(
            "the API's writes have not been read in time; see `weir status`");
    }
    return OkStatus();
  };
  v1::Receipt receipt;
  WEIR_RETURN_IF_ERROR(ApplyPropertyChange(change, *this, shard.reader(),
                                           await_writes, stop, receipt));
  return receipt.SerializeAsString();
}

Status Member::SnapshotAllShards(const std::string& name,
                                 const StopFlag& stop) {
  v1::ReportRequest request;
  request.set_snapshot(name);
  std::set<ShardId> lacking;
  for (ShardId shard = 0; shard < control.state()->settings.shards(); ++shard)
    lacking.insert(shard);
  for (const auto& [node, report] : monitor.Gather(request, stop)) {
    for (const v1::ReplicaReport& replica : report.replicas()) {
      if (replica.complete() && replica.reached())
        lacking.erase(ShardId(replica.shard()));
    }
  }
  return lacking.empty() ? OkStatus()
                         : Unavailable("no replica of ", NameShards(lacking),
                                       " has made the snapshot");
}

Status Member::RunOnStores(const v1::AdminRequest& request,
                           const StoreCommand& command, const StopFlag& stop,
                           v1::AdminReply& reply) {
  for (const auto& [shard, replica] : replicas.all()) {
    const std::shared_ptr<OpenShard> open = replica->open();
    if (open == nullptr ||
        (request.has_repair() && request.repair().shard() != shard))
      continue;
    v1::AdminReply own;
    const StopFlag either(&stop, &open->halt());
    WEIR_RETURN_IF_ERROR(
        Annotate(command(open->engine(), either, own), "shard ", shard));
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

// This is for a shard of which neither a replica nor the shard topic has all.
Status Member::ResetShard(const v1::AdminRequest& request, const StopFlag& stop,
                          v1::AdminReply& reply) {
  WEIR_RETURN_IF_ERROR(recorder_.AwaitOwnTopics(stop));
  const v1::ResetRequest& reset = request.reset();
  const uint32_t shards = control.state()->settings.shards();
  const auto shard = static_cast<uint32_t>(reset.partition());
  if (!reset.has_partition() || shard >= shards ||
      !(reset.to().has_earliest() || reset.to().has_offset()))
    return InvalidArgument(
        "for the shard topic, --partition names a shard from 0 to ", shards - 1,
        ", and --to is earliest or an offset");
  WEIR_ASSIGN_OR_RETURN(const OffsetRange held,
                        log().RangeOf({reset.topic(), reset.partition()}));
  const Offset offset =
      reset.to().has_offset() ? Offset(reset.to().offset()) : held.first;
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
  return control.Change(edit, stop).status();
}

}  // namespace weir
