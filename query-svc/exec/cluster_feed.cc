#include "query-svc/exec/cluster_feed.h"

#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "query-svc/exec/cluster_reader.h"
#include "query-svc/exec/shard_plan.h"
#include "storage/manifest/proto_codec.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {
namespace {

class ClusterFeed final : public RankingFeed {
 public:
  ClusterFeed(const ClusterConfig& config, IngesterPort& home,
              const QueryLimits& limits)
      : reader_(config, home), pool_{limits} {}

  StatusOr<TimeSet> Changes(const Rule& rule) override {
    QueryContext context(pool_, nullptr);
    WEIR_ASSIGN_OR_RETURN(const View view,
                          reader_.Open({}, false, false, context));
    v1::ShardQuery query;
    query.set_rankings(rule.id);
    WEIR_ASSIGN_OR_RETURN(const auto results, AskShards(view, query, context));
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
      // A query is exact for those too, and one that stays stale is rebuilt
      // later.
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
    QueryContext context(pool_, nullptr);
    WEIR_ASSIGN_OR_RETURN(const View view,
                          reader_.Open({}, false, false, context));
    WEIR_ASSIGN_OR_RETURN(RankResult result,
                          RunRankQuery(view,
                                       {.rules = {&rule},
                                        .times = times,
                                        .n = n,
                                        .direction = direction,
                                        .by_window = true,
                                        .by_per = true},
                                       context));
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
  // By store and ID: the times of its rankings.
  using Parts = std::map<std::pair<uint64_t, FileId>, TimeRange>;

  ClusterReader reader_;
  QueryPool pool_;
  Parts parts_;
  // By shard.
  std::map<uint32_t, TimeSet> stale_;
};

}  // namespace

std::unique_ptr<RankingFeed> NewClusterFeed(const ClusterConfig& config,
                                            IngesterPort& home,
                                            const QueryLimits& limits) {
  return std::make_unique<ClusterFeed>(config, home, limits);
}

}  // namespace weir
