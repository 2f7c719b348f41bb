#ifndef WEIR_QUERY_SVC_EXEC_REMOTE_SHARDS_H_
#define WEIR_QUERY_SVC_EXEC_REMOTE_SHARDS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>
#include "common/base/shard_id.h"
#include "common/rpc/shard_client.h"
#include "query-svc/exec/caller.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// The shards of a cluster. Each function sends a ShardQuery to one replica of
// each shard, where a ShardServer runs it, and merges the results.
// ClusterReader makes these sets. Not thread-safe.
class RemoteShards final : public ShardSet {
 public:
  // `view` has only the catalog and the time. `uncommitted` says whether
  // TakeInventory() also counts the uncommitted parts in memory. Each answer
  // updates `freshness`, which must outlive the set, as must `context`.
  RemoteShards(View view, ShardClient client, bool uncommitted,
               Freshness& freshness, QueryContext& context)
      : ShardSet(std::move(view), context),
        client_(std::move(client)),
        uncommitted_(uncommitted),
        freshness_(freshness) {}

  StatusOr<std::vector<ResultRow>> FindRows(const Select& select,
                                            ShardViews* pinned) override;
  void Unpin(const ShardViews& pinned) override;
  StatusOr<RankResult> Rank(const RankQuery& query) override;
  StatusOr<std::vector<MetricSeries>> FindMetrics(
      const v1::MetricsPlan& plan) override;
  Status ListDeadLetters(const v1::DeadLettersRequest& request,
                         v1::Table& table) override;
  StatusOr<v1::Inventory> TakeInventory() override;
  StatusOr<std::vector<SegmentParts>> ListSegments(
      const std::string& group) override;
  StatusOr<IngestProgress> ReadProgress() override;
  const v1::Location& location() const override { return client_.location(); }
  std::set<ShardId> missing() const override { return client_.missing(); }

  // Sends `query` to every shard, or only to `shard`, and adds a step to the
  // trace. Returns the results by shard.
  StatusOr<std::map<ShardId, v1::ShardResult>> Ask(
      const v1::ShardQuery& query, std::optional<ShardId> shard = std::nullopt);

 private:
  // Returns each shard's own answer to `query`, with its unranked keys.
  StatusOr<std::vector<RankResult>> RankEachShard(const RankQuery& query);

  ShardClient client_;
  const bool uncommitted_;
  Freshness& freshness_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_REMOTE_SHARDS_H_
