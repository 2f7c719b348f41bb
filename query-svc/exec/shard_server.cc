#include "query-svc/exec/shard_server.h"

#include <cstdint>
#include <optional>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "compute/sql/limits.h"
#include "query-svc/exec/local_shards.h"
#include "query-svc/exec/select_scan.h"
#include "query-svc/plan/plan_codec.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

ViewNeeds NeedsOf(const v1::ShardQuery& query) {
  if (query.has_inventory()) return {.rows = query.inventory().uncommitted()};
  return {.rows = !query.has_status() && !query.has_dead_letters() &&
                  !query.has_rankings(),
          .dead_letters = query.has_dead_letters(),
          .rule = query.rank().name()};
}

// Lists the committed parts that hold rankings of the rule, and the rule's
// stale windows.
void ListRankings(const Manifest& manifest, ResourceId rule,
                  v1::ShardResult& result) {
  result.set_store_id(manifest.store_id);
  v1::Snapshot& parts = *result.add_segments()->add_snapshots();
  ForEachPart(
      manifest.segments, [&](const Segment&, Slot, const PartInfo& part) {
        if (part.spans.contains(rule))
          ToProto(PartInfo{.id = part.id, .spans = {{rule, part.SpanOf(rule)}}},
                  *parts.add_parts());
      });
  if (const auto stale = manifest.progress.rules.find(rule);
      stale != manifest.progress.rules.end())
    ToProto(Progress{.rules = {*stale}}, *result.mutable_progress());
}

// Each case is the counterpart of one function of RemoteShards.
Status Run(LocalShards& shard, const v1::ShardQuery& query,
           v1::ShardResult& result) {
  std::string& data = *result.mutable_data();
  switch (query.plan_case()) {
    case v1::ShardQuery::kSelect: {
      WEIR_ASSIGN_OR_RETURN(const Select select,
                            ToSelect(query.select(), shard.catalog()));
      WEIR_ASSIGN_OR_RETURN(
          data, ScanPartialSelect(shard.view(), select, shard.context()));
      return OkStatus();
    }
    case v1::ShardQuery::kRank: {
      WEIR_ASSIGN_OR_RETURN(const RankQuery rank,
                            ToRankQuery(query.rank(), shard.catalog()));
      WEIR_ASSIGN_OR_RETURN(const RankResult ranked, shard.Rank(rank));
      data = EncodeRankResult(ranked, rank.reducer());
      return OkStatus();
    }
    case v1::ShardQuery::kMetrics: {
      WEIR_ASSIGN_OR_RETURN(const std::vector<MetricSeries> found,
                            shard.FindMetrics(query.metrics()));
      for (const MetricSeries& series : found) series.Put(data);
      return OkStatus();
    }
    case v1::ShardQuery::kDeadLetters: {
      v1::DeadLettersRequest request;
      if (!request.ParseFromString(query.dead_letters()))
        return InvalidArgument("the plan cannot be read");
      v1::Table table;
      WEIR_RETURN_IF_ERROR(shard.ListDeadLetters(request, table));
      data = table.SerializeAsString();
      return OkStatus();
    }
    case v1::ShardQuery::kInventory: {
      WEIR_ASSIGN_OR_RETURN(const v1::Inventory inventory,
                            shard.TakeInventory());
      data = inventory.SerializeAsString();
      return OkStatus();
    }
    case v1::ShardQuery::kSegments: {
      WEIR_ASSIGN_OR_RETURN(const std::vector<SegmentParts> found,
                            shard.ListSegments(query.segments()));
      for (const SegmentParts& parts : found)
        ToProto(*parts.segment, parts.on_disk ? *result.add_segments()
                                              : *result.add_memory_segments());
      return OkStatus();
    }
    case v1::ShardQuery::kStatus:
      IngestProgress::Of(shard.view()).Put(result);
      return OkStatus();
    case v1::ShardQuery::kRankings:
      ListRankings(*shard.view().manifest, ResourceId(query.rankings()),
                   result);
      return OkStatus();
    case v1::ShardQuery::kUnpin:  // FindPinned() has done that.
      return OkStatus();
    case v1::ShardQuery::PLAN_NOT_SET:
      break;
  }
  return Unavailable("it runs a version of weir that lacks such plans");
}

}  // namespace

ShardServer::ShardServer(const QueryLimits& limits)
    : pool_{limits, UsableCores()}, pinned_views_(limits) {}

StatusOr<View> ShardServer::FindPinned(const v1::ShardQuery& query,
                                       const ViewOpener& open) {
  WEIR_ASSIGN_OR_RETURN(const View current, open({.rows = false}));
  const auto id = query.pinned_views().find(current.progress.shard.shard);
  std::optional<View> pinned;
  if (id != query.pinned_views().end()) pinned = pinned_views_.Use(id->second);
  // Unavailable makes the caller ask the shard's next replica.
  if (!pinned) return Unavailable(ViewReleasedError().message());
  if (query.unpin()) pinned_views_.Unpin(id->second);
  return *std::move(pinned);
}

StatusOr<std::string> ShardServer::Answer(std::string_view bytes,
                                          const ViewOpener& open,
                                          const StopFlag& stop) {
  v1::ShardQuery query;
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(bytes.size()));
  // A binder adds a few levels to the deepest filter that a request may have.
  in.SetRecursionLimit(2 * kMaxFilterDepth);
  if (!query.ParseFromCodedStream(&in))
    return InvalidArgument("the plan cannot be read");
  QueryContext context(pool_, stop);
  WEIR_ASSIGN_OR_RETURN(View view, query.pinned_views().empty()
                                       ? open(NeedsOf(query))
                                       : FindPinned(query, open));
  LocalShards shard(std::move(view), context);
  v1::ShardResult result;
  const Status status = Run(shard, query, result);
  // A replica that opens keeps only the files of its last commit, so a file of
  // a pinned view that is missing is no sign of damage.
  if (absl::IsDataLoss(status) && !query.pinned_views().empty())
    return Annotate(ViewReleasedError(), status.message());
  WEIR_RETURN_IF_ERROR(status);
  if (query.pin()) result.set_pinned_view(pinned_views_.Pin(shard.view()));
  for (const TraceStep& step : context.steps()) {
    for (const auto& [key, value] : step.facts) {
      if (const std::optional<uint64_t> number = ParseUint(value))
        (*result.mutable_facts())[key] += *number;
    }
  }
  return result.SerializeAsString();
}

}  // namespace weir
