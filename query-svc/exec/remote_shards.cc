#include "query-svc/exec/remote_shards.h"

#include <algorithm>
#include <functional>
#include <memory>
#include "common/base/text.h"
#include "query-svc/exec/dead_letters.h"
#include "query-svc/exec/distributed_rank.h"
#include "query-svc/exec/inventory.h"
#include "query-svc/exec/select_scan.h"
#include "query-svc/plan/plan_codec.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

Status UnreadableAnswer(ShardId shard) {
  return DataLoss("the answer for shard ", shard, " cannot be read");
}

}  // namespace

StatusOr<std::map<ShardId, v1::ShardResult>> RemoteShards::Ask(
    const v1::ShardQuery& query, std::optional<ShardId> shard) {
  TraceStep step = {"shards"};
  v1::ShardRequest request;
  if (shard) request.add_shards(*shard);
  request.set_query(query.SerializeAsString());
  StatusOr<std::vector<v1::ShardAnswer>> answers =
      client_.Ask(std::move(request));
  freshness_.live = client_.current();
  freshness_.committed_at = std::min(view().now, client_.oldest_commit());
  freshness_.missing_shards.clear();
  for (const uint32_t lacking : client_.missing())
    freshness_.missing_shards +=
        Cat(freshness_.missing_shards.empty() ? "" : ",", lacking);
  // The context knows whether the deadline or the caller stopped the client.
  if (absl::IsCancelled(answers.status()))
    WEIR_RETURN_IF_ERROR(context().Check());
  WEIR_RETURN_IF_ERROR(answers.status());

  std::map<ShardId, v1::ShardResult> results;
  std::map<std::string, uint64_t> facts;
  for (v1::ShardAnswer& answer : *answers) {
    facts["bytes"] += answer.result().size();
    WEIR_ASSIGN_OR_RETURN(results[ShardId(answer.shard())],
                          ResultOf<v1::ShardResult>(answer));
    for (const auto& [key, number] : results[ShardId(answer.shard())].facts())
      facts[key] += number;
    answer = {};
  }
  step.AddFact("shards", results.size());
  for (const auto& [key, number] : facts) step.AddFact(key, number);
  context().FinishStep(std::move(step));
  // All results are in memory at once, if only for a moment.
  WEIR_RETURN_IF_ERROR(MemoryCharge(context()).Set(facts["bytes"]));
  return results;
}

StatusOr<std::vector<ResultRow>> RemoteShards::FindRows(const Select& select,
                                                        ShardViews* pinned) {
  v1::ShardQuery query;
  ToProto(select, *query.mutable_select());
  if (pinned != nullptr) {
    query.set_pin(pinned->empty());
    query.mutable_pinned_views()->insert(pinned->begin(), pinned->end());
  }
  WEIR_ASSIGN_OR_RETURN(auto results, Ask(query));
  std::vector<std::string> partials;
  for (auto& [shard, result] : results) {
    partials.push_back(std::move(*result.mutable_data()));
    if (pinned != nullptr && query.pin())
      (*pinned)[shard] = result.pinned_view();
  }
  return MergePartialSelects(select, std::move(partials), context());
}

void RemoteShards::Unpin(const ShardViews& pinned) {
  if (pinned.empty()) return;
  v1::ShardQuery query;
  query.set_unpin(true);
  query.mutable_pinned_views()->insert(pinned.begin(), pinned.end());
  v1::ShardRequest request;
  request.set_query(query.SerializeAsString());
  // A copy of the client asks, so that a shard that fails now does not count as
  // missing.
  ShardClient(client_).Ask(std::move(request)).IgnoreError();
}

StatusOr<std::vector<RankResult>> RemoteShards::RankEachShard(
    const RankQuery& query) {
  v1::ShardQuery question;
  ToProto(query, *question.mutable_rank());
  WEIR_ASSIGN_OR_RETURN(const auto results, Ask(question));
  std::vector<RankResult> rankings;
  for (const auto& [shard, result] : results) {
    std::optional<RankResult> decoded =
        DecodeRankResult(result.data(), query.reducer());
    if (!decoded) return UnreadableAnswer(shard);
    rankings.push_back(*std::move(decoded));
  }
  return rankings;
}

StatusOr<RankResult> RemoteShards::Rank(const RankQuery& query) {
  return RankAcrossShards(catalog(), query,
                          std::bind_front(&RemoteShards::RankEachShard, this),
                          context());
}

StatusOr<std::vector<MetricSeries>> RemoteShards::FindMetrics(
    const v1::MetricsPlan& plan) {
  v1::ShardQuery query;
  *query.mutable_metrics() = plan;
  WEIR_ASSIGN_OR_RETURN(const auto results, Ask(query));
  std::vector<MetricSeries> found;
  for (const auto& [shard, result] : results) {
    WEIR_RETURN_IF_ERROR(context().Check());
    WEIR_RETURN_IF_ERROR(
        context().Charge(static_cast<int64_t>(result.data().size())));
    ByteReader in(result.data());
    while (!in.empty()) found.push_back(MetricSeries::Read(in));
    if (!in.ok()) return UnreadableAnswer(shard);
  }
  return found;
}

// The shards are listed one after another. A page token is a shard's number,
// followed by that shard's own token.
Status RemoteShards::ListDeadLetters(const v1::DeadLettersRequest& request,
                                     v1::Table& table) {
  const std::string& token = request.page();
  const std::optional<uint64_t> first =
      token.empty() ? 0 : ParseHex16(token.substr(0, 16));
  if (!first) return BadDeadLetterPageError();
  v1::DeadLettersRequest of_shard = request;
  of_shard.set_page(token.substr(std::min<size_t>(token.size(), 16)));
  for (uint64_t shard = *first;
       shard < client_.count() && table.next_page().empty();
       ++shard, of_shard.clear_page()) {
    v1::ShardQuery query;
    query.set_dead_letters(of_shard.SerializeAsString());
    WEIR_ASSIGN_OR_RETURN(const auto results, Ask(query, shard));
    v1::Table page;
    if (!results.empty() &&
        !page.ParseFromString(results.begin()->second.data()))
      return UnreadableAnswer(ShardId(shard));
    table.mutable_rows()->MergeFrom(page.rows());
    if (!page.next_page().empty()) {
      table.set_next_page(Hex16(shard) + page.next_page());
    } else if (table.ByteSizeLong() >= kDeadLetterPageBytes) {
      table.set_next_page(Hex16(shard + 1));
    }
  }
  return OkStatus();
}

StatusOr<v1::Inventory> RemoteShards::TakeInventory() {
  v1::ShardQuery query;
  query.mutable_inventory()->set_uncommitted(uncommitted_);
  WEIR_ASSIGN_OR_RETURN(const auto results, Ask(query));
  v1::Inventory total;
  for (const auto& [shard, result] : results) {
    v1::Inventory own;
    if (!own.ParseFromString(result.data())) return UnreadableAnswer(shard);
    AddInventory(own, total);
  }
  return total;
}

StatusOr<std::vector<SegmentParts>> RemoteShards::ListSegments(
    const std::string& group) {
  v1::ShardQuery query;
  query.set_segments(group);
  WEIR_ASSIGN_OR_RETURN(const auto results, Ask(query));
  std::vector<SegmentParts> found;
  for (const auto& [shard, result] : results) {
    for (const bool on_disk : {true, false}) {
      for (const v1::Segment& segment :
           on_disk ? result.segments() : result.memory_segments())
        found.push_back({std::make_shared<const Segment>(FromProto(segment)),
                         on_disk, shard});
    }
  }
  return found;
}

StatusOr<IngestProgress> RemoteShards::ReadProgress() {
  v1::ShardQuery query;
  query.set_status(true);
  WEIR_ASSIGN_OR_RETURN(const auto results, Ask(query));
  IngestProgress total;
  for (const auto& [shard, result] : results) total.AddShard(result);
  total.AddNodeReports(location());
  // A shard may know of a topic that was added after the catalog was fetched.
  std::erase_if(total.partitions, [this](const auto& entry) {
    return catalog().FindSource(SourceOf(entry.first)) == nullptr;
  });
  return total;
}

}  // namespace weir
