#include "query-svc/api/shard_server.h"

#include <cstdint>
#include <optional>

#include "common/base/status.h"
#include "common/base/text.h"
#include "common/base/worker_pool.h"
#include "compute/sql/limits.h"
#include "query-svc/api/cluster_status.h"
#include "query-svc/exec/inventory.h"
#include "query-svc/exec/remote_read.h"
#include "query-svc/exec/shard_plan.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

ViewNeeds NeedsOf(const v1::ShardQuery& query) {
  if (query.has_inventory()) return {query.inventory().uncommitted()};
  return {
      !query.has_status() && !query.has_dead_letters() && !query.has_rankings(),
      query.has_dead_letters(), query.rank().name()};
}

StatusOr<std::string> ListDeadLetters(const View& view,
                                      const std::string& bytes,
                                      QueryContext& context) {
  v1::DeadLettersRequest request;
  if (!request.ParseFromString(bytes))
    return InvalidArgument("the plan cannot be read");
  v1::Table table;
  WEIR_RETURN_IF_ERROR(Answer(view, request, context, table));
  return table.SerializeAsString();
}

void ListSegments(const View& view, const std::string& group,
                  v1::ShardResult& result) {
  for (const Layer& layer : view.layers) {
    for (const auto& segment : SegmentsOf(layer.segments, group))
      ToProto(*segment, &layer == view.layers.data()
                            ? *result.add_segments()
                            : *result.add_memory_segments());
  }
}

// The committed parts that hold rankings of the rule, and its stale windows.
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

StatusOr<std::string> Run(const View& view, const v1::ShardQuery& query,
                          QueryContext& context, v1::ShardResult& result) {
  if (query.has_select()) return AnswerSelect(view, query.select(), context);
  if (query.has_rank()) return AnswerRanks(view, query.rank(), context);
  if (query.has_metrics()) return AnswerMetrics(view, query.metrics(), context);
  if (query.has_dead_letters())
    return ListDeadLetters(view, query.dead_letters(), context);
  if (query.has_inventory()) {
    WEIR_ASSIGN_OR_RETURN(
        const v1::Inventory inventory,
        TakeInventory(view, query.inventory().uncommitted(), context));
    return inventory.SerializeAsString();
  }
  if (query.plan_case() == v1::ShardQuery::PLAN_NOT_SET)
    return Unavailable("it runs a version of weir that lacks such plans");
  if (query.has_status()) DescribeProgress(view, result);
  if (query.has_segments()) ListSegments(view, query.segments(), result);
  if (query.has_rankings())
    ListRankings(*view.manifest, query.rankings(), result);
  return "";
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
  // The code makes the caller ask the shard's next replica.
  if (!pinned) return Unavailable(ViewReleasedError().message());
  if (query.unpin()) pinned_views_.Unpin(id->second);
  return *std::move(pinned);
}

StatusOr<std::string> ShardServer::Answer(
    std::string_view bytes, const ViewOpener& open,
    const std::function<bool()>& abandoned) {
  v1::ShardQuery query;
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(bytes.size()));
  // A binder adds a few levels to the deepest filter that a request may have.
  in.SetRecursionLimit(2 * kMaxFilterDepth);
  if (!query.ParseFromCodedStream(&in))
    return InvalidArgument("the plan cannot be read");
  QueryContext context(pool_, abandoned);
  WEIR_ASSIGN_OR_RETURN(const View view, query.pinned_views().empty()
                                             ? open(NeedsOf(query))
                                             : FindPinned(query, open));
  v1::ShardResult result;
  StatusOr<std::string> data = Run(view, query, context, result);
  // A replica that opens keeps only the files of its last commit, so a file of
  // a pinned view that is missing is no sign of damage.
  if (absl::IsDataLoss(data.status()) && !query.pinned_views().empty())
    return Annotate(ViewReleasedError(), data.status().message());
  WEIR_ASSIGN_OR_RETURN(*result.mutable_data(), std::move(data));
  if (query.pin()) result.set_pinned_view(pinned_views_.Pin(view));
  for (const Step& step : context.steps()) {
    for (const auto& [key, value] : step.facts) {
      if (const std::optional<uint64_t> number = ParseUint(value))
        (*result.mutable_facts())[key] += *number;
    }
  }
  return result.SerializeAsString();
}

}  // namespace weir
