#ifndef WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_
#define WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "compute/context/query_context.h"
#include "compute/ranking/rank_merger.h"
#include "storage/scan/view.h"

namespace weir {

struct RankQuery {
  // One rule, or alike ones of several groups, which are ranked together.
  std::vector<const Rule*> rules;
  // The windows that start within it.
  TimeRange times = TimeRange::All();
  // Conditions on `per` tags, each with the operator kIn.
  std::vector<Filter> where;
  size_t n = 10;
  Direction direction = Direction::kTop;
  // A list for each window, instead of one for all.
  bool by_window = false;
  // Reduces a key's scores, one for each window and `per` key, instead of its
  // rows.
  std::optional<Reducer> of_scores;
  // With `by_window`, a list for each `per` key too.
  bool by_per = false;
  // Also gives the keys whose scores are NaN, which in a cluster keep the same
  // key of another shard from ranking.
  bool with_unranked = false;
};

struct RankedList {
  // The window's start, if the query asked by window.
  int64_t window = 0;
  std::vector<RankedKey> keys;
  // These two are set if the query asked for them.
  std::string per;
  std::vector<RankedKey> unranked;
};

struct RankResult {
  // Oldest first. None is without a key.
  std::vector<RankedList> lists;
  uint64_t rankings_read = 0;
  uint64_t rows_read = 0;
};

// Says in a trace what the answer was read from.
void NoteSources(const RankResult& result, Step& step);

// Gives exactly what a group-by, sort and limit over the rows would. It merges
// the coarsest valid rankings, and reads rows where windows are stale or the
// rankings' bounds do not prove the answer.
StatusOr<RankResult> RunRankQuery(const View& view, const RankQuery& query,
                                  QueryContext& context);

// A rule may come before its source, or before a learned column, so this cannot
// be checked when it is defined. An empty ranking would hide a misspelling.
Status CheckColumns(const Rule& rule, const Resource& source);

// InvalidArgument unless `tag` is one of the rule's `per` tags.
Status CheckPerTag(const Rule& rule, std::string_view tag);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_
