#include "query-svc/exec/distributed_rank.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "query-svc/exec/rank_query.h"

namespace weir {
namespace {

constexpr size_t kAllKeys = SIZE_MAX / 2;
// The second round asks for this many times the keys, and the third for all.
constexpr size_t kWidening = 16;

// Whether rows that agree on the rule's key, and with `with_per` on its `per`
// tags too, are of one series, and so of one shard.
bool NamesSeries(const Catalog& catalog, const RankQuery& query,
                 bool with_per) {
  const std::shared_ptr<const Resource> first =
      catalog.FindResource(query.rules[0]->group, query.rules[0]->source);
  return std::ranges::all_of(query.rules, [&](const Rule* rule) {
    const std::shared_ptr<const Resource> source =
        catalog.FindResource(rule->group, rule->source);
    if (source == nullptr || source->kind != Kind::kMeasure ||
        source->name != first->name || source->entity != first->entity)
      return false;
    const auto names = [&](const std::string& tag) {
      // A blank `per` tag shares its ranking with a null one.
      return std::ranges::count(rule->by, tag) > 0 ||
             (with_per && !rule->blank_is_null &&
              std::ranges::count(rule->per, tag) > 0);
    };
    return rule->by.empty() ||
           (!source->learned && std::ranges::all_of(source->entity, names));
  });
}

class DistributedRanker {
 public:
  DistributedRanker(const RankQuery& query, const ShardRanker& rank_shards,
                    QueryContext& context)
      : query_(query),
        rank_shards_(rank_shards),
        context_(context),
        charge_(context) {}

  StatusOr<RankResult> Run(const Catalog& catalog) {
    if (query_.of_scores && !NamesSeries(catalog, query_, true)) {
      for (const Rule* rule : query_.rules)
        WEIR_RETURN_IF_ERROR(AddScores(*rule));
    } else if (NamesSeries(catalog, query_, query_.by_per)) {
      WEIR_RETURN_IF_ERROR(Ask(query_, kAllKeys, mergers_));
    } else {
      const size_t first = std::max<size_t>(
          query_.n,
          std::min<size_t>(2 * query_.n + 16, query_.rules[0]->keep / 2));
      for (const size_t depth : {first, first * kWidening, kAllKeys}) {
        RankQuery deeper = query_;
        // The key after those gives the bound.
        deeper.n = depth + 1;
        mergers_.clear();
        bytes_ = 0;
        WEIR_RETURN_IF_ERROR(Ask(deeper, depth, mergers_));
        if (Prove()) return Finish();
      }
    }
    Prove();
    return Finish();
  }

 private:
  RankMerger& MergerOf(RankMergers& mergers, const RankQuery& query,
                       int64_t window, const std::string& per) const {
    return mergers
        .try_emplace({window, per}, query.reducer(), query.direction, true)
        .first->second;
  }

  // Runs one round. A shard's list with more than `depth` keys is truncated
  // there, and its next key gives the bound.
  Status Ask(const RankQuery& query, size_t depth, RankMergers& mergers) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<RankResult> answers,
                          rank_shards_(query));
    ++rounds_;
    for (const RankResult& answer : answers) {
      result_.rankings_read += answer.rankings_read;
      result_.rows_read += answer.rows_read;
      for (const RankedList& list : answer.lists) {
        RankMerger& merger = MergerOf(mergers, query, list.window, list.per);
        list.keys.size() > depth
            ? merger.BeginTruncated(TimeRange::All(), list.keys[depth].score)
            : merger.BeginComplete();
        for (const RankedKey& key :
             std::span(list.keys).first(std::min(depth, list.keys.size())))
          bytes_ += merger.Add(key.key, key.partial);
        for (const RankedKey& key : list.unranked)
          bytes_ += merger.Add(key.key, key.partial);
        WEIR_RETURN_IF_ERROR(charge_.GrowTo(bytes_));
      }
    }
    return OkStatus();
  }

  // A key's score in a window is known only once all shards have added to it.
  Status AddScores(const Rule& rule) {
    const RankQuery each = {.rules = {&rule},
                            .times = query_.times,
                            .where = query_.where,
                            .n = kAllKeys,
                            .by_window = true,
                            .by_per = true};
    RankMergers windows;
    WEIR_RETURN_IF_ERROR(Ask(each, kAllKeys, windows));
    for (auto& [list_key, window] : windows) {
      RankMerger& merger =
          MergerOf(mergers_, query_, query_.by_window ? list_key.first : 0, "");
      merger.BeginComplete();
      for (const RankedKey& key :
           window.Top(kAllKeys).value_or(std::vector<RankedKey>()))
        bytes_ +=
            merger.Add(key.key, Partial::Of(*query_.of_scores, key.score));
    }
    return charge_.Set(bytes_);
  }

  // Fills the result. Returns false if the bounds do not prove it.
  bool Prove() {
    result_.lists.clear();
    for (auto& [list_key, merger] : mergers_) {
      std::optional<std::vector<RankedKey>> top = merger.Top(query_.n);
      if (!top) return false;
      if (!top->empty())
        result_.lists.push_back(
            {list_key.first, *std::move(top), list_key.second});
    }
    return true;
  }

  RankResult Finish() {
    step_.AddFact("rounds", rounds_);
    AddSourcesToStep(result_, step_);
    context_.FinishStep(std::move(step_));
    return std::move(result_);
  }

  const RankQuery& query_;
  const ShardRanker& rank_shards_;
  QueryContext& context_;
  TraceStep step_ = {"topn"};
  RankMergers mergers_;
  RankResult result_;
  int rounds_ = 0;
  size_t bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace

StatusOr<RankResult> RankAcrossShards(const Catalog& catalog,
                                      const RankQuery& query,
                                      const ShardRanker& rank_shards,
                                      QueryContext& context) {
  return DistributedRanker(query, rank_shards, context).Run(catalog);
}

}  // namespace weir
