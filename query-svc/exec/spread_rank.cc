#include "query-svc/exec/spread_rank.h"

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
#include "query-svc/exec/shard_plan.h"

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

class Gathering {
 public:
  Gathering(const View& view, const RankQuery& query, QueryContext& context)
      : view_(view), query_(query), context_(context), charge_(context) {}

  StatusOr<RankResult> Run() {
    const Catalog& catalog = view_.catalog();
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
        .try_emplace({window, per},
                     query.of_scores.value_or(query.rules[0]->reducer),
                     query.direction, true)
        .first->second;
  }

  // A list with more than `depth` keys is cut there.
  Status Ask(const RankQuery& query, size_t depth, RankMergers& mergers) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<RankResult> shares,
                          AskForRanks(view_, query, context_));
    ++rounds_;
    for (const RankResult& share : shares) {
      result_.rankings_read += share.rankings_read;
      result_.rows_read += share.rows_read;
      for (const RankedList& list : share.lists) {
        RankMerger& merger = MergerOf(mergers, query, list.window, list.per);
        list.keys.size() > depth
            ? merger.BeginCut(TimeRange::All(), list.keys[depth].score)
            : merger.BeginWhole();
        for (const RankedKey& key :
             std::span(list.keys).first(std::min(depth, list.keys.size())))
          bytes_ += merger.Add(key.key, key.partial);
        for (const RankedKey& key : list.unranked)
          bytes_ += merger.Add(key.key, key.partial);
        WEIR_RETURN_IF_ERROR(charge_.Follow(bytes_));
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
    for (auto& [place, window] : windows) {
      RankMerger& merger =
          MergerOf(mergers_, query_, query_.by_window ? place.first : 0, "");
      merger.BeginWhole();
      for (const RankedKey& key :
           window.Top(kAllKeys).value_or(std::vector<RankedKey>()))
        bytes_ +=
            merger.Add(key.key, Partial::Of(*query_.of_scores, key.score));
    }
    return charge_.Set(bytes_);
  }

  bool Prove() {
    result_.lists.clear();
    for (auto& [place, merger] : mergers_) {
      std::optional<std::vector<RankedKey>> top = merger.Top(query_.n);
      if (!top) return false;
      if (!top->empty())
        result_.lists.push_back({place.first, *std::move(top), place.second});
    }
    return true;
  }

  RankResult Finish() {
    step_.Note("rounds", rounds_);
    NoteSources(result_, step_);
    context_.Finish(std::move(step_));
    return std::move(result_);
  }

  const View& view_;
  const RankQuery& query_;
  QueryContext& context_;
  Step step_ = {"topn"};
  RankMergers mergers_;
  RankResult result_;
  int rounds_ = 0;
  size_t bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace

StatusOr<RankResult> RankOverShards(const View& view, const RankQuery& query,
                                    QueryContext& context) {
  return Gathering(view, query, context).Run();
}

}  // namespace weir
