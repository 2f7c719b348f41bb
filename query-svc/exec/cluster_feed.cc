#include "query-svc/exec/cluster_feed.h"

#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "query-svc/exec/cluster_reader.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

class ClusterFeed final : public RankingFeed {
 public:
  ClusterFeed(const ClusterConfig& config, IngesterPort& home,
              const QueryLimits& limits, const StopFlag& stop)
      : reader_(config, home), pool_{limits}, stop_(stop) {}

  StatusOr<TimeSet> Changes(const Rule& rule) override {
    Caller caller;
    QueryContext context(pool_, stop_);
    WEIR_ASSIGN_OR_RETURN(const auto shards, reader_.Open({}, caller, context));
    v1::ShardQuery query;
    query.set_rankings(rule.id);
    WEIR_ASSIGN_OR_RETURN(const auto results, shards->Ask(query));
    TimeSet changed;
    Parts gone = std::exchange(parts_, {});
    for (const auto& [shard, result] : results) {
      for (const v1::Segment& segment : result.segments()) {
        const Segment listed = FromProto(segment);
        for (const PartInfo& part : listed.snapshots.at(0).parts) {
          parts_[{result.store_id(), part.id}] = part.SpanOf(rule.id);
          if (gone.erase({result.store_id(), part.id}) == 0)
            changed.Add(part.SpanOf(rule.id));
        }
      }
      // Newly stale windows count as changed. A query is exact for them too,
      // and a window that stays stale is rebuilt later.
      Progress progress = FromProto(result.progress());
      progress.rules[rule.id].resize(1);
      TimeSet stale = progress.rules[rule.id][0];
      stale.Remove(std::exchange(stale_[shard], stale));
      changed.Add(stale);
    }
    for (const auto& [part, span] : gone) changed.Add(span);
    return changed;
  }

  StatusOr<std::vector<Ranking>> Read(const Rule& rule, TimeRange times,
                                      size_t n, Direction direction) override {
    Caller caller;
    QueryContext context(pool_, stop_);
    WEIR_ASSIGN_OR_RETURN(const auto shards, reader_.Open({}, caller, context));
    WEIR_ASSIGN_OR_RETURN(RankResult result,
                          shards->Rank({.rules = {&rule},
                                        .times = times,
                                        .n = n,
                                        .direction = direction,
                                        .by_window = true,
                                        .by_per = true}));
    std::vector<Ranking> rankings;
    for (RankedList& list : result.lists) {
      Ranking& ranking =
          rankings.emplace_back(Ranking{list.window, std::move(list.per)});
      for (RankedKey& key : list.keys)
        ranking.keys.emplace_back(key.score, std::move(key.key));
    }
    return rankings;
  }

 private:
  // For each store ID and part ID, the times of the rankings in that part.
  using Parts = std::map<std::pair<uint64_t, FileId>, TimeRange>;

  ClusterReader reader_;
  QueryPool pool_;
  const StopFlag& stop_;
  Parts parts_;
  // The stale windows of each shard at the last call of Changes().
  std::map<uint32_t, TimeSet> stale_;
};

}  // namespace

std::unique_ptr<RankingFeed> NewClusterFeed(const ClusterConfig& config,
                                            IngesterPort& home,
                                            const QueryLimits& limits,
                                            const StopFlag& stop) {
  return std::make_unique<ClusterFeed>(config, home, limits, stop);
}

}  // namespace weir
