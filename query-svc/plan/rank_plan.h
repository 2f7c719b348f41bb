#ifndef WEIR_QUERY_SVC_PLAN_RANK_PLAN_H_
#define WEIR_QUERY_SVC_PLAN_RANK_PLAN_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>
#include "compute/ranking/rank_merger.h"
#include "storage/catalog/catalog.h"

namespace weir {

// The plan of a TopN query. Its answer equals a group-by, sort and limit over
// the rows of the rules' sources.
struct RankQuery {
  // Returns the reducer that gives the scores of the answer.
  Reducer reducer() const { return of_scores.value_or(rules[0]->reducer); }

  // One rule, or the rules of the same name in several groups, which are ranked
  // together. The catalog owns them.
  std::vector<const Rule*> rules;
  // The query covers the windows that start within this range.
  TimeRange times = TimeRange::All();
  // Conditions on the rule's `per` tags, each with the operator kIn.
  std::vector<Filter> where;
  // The most keys that one list has.
  size_t n = 10;
  Direction direction = Direction::kTop;
  // Gives a list for each window, instead of one list for the whole range.
  bool by_window = false;
  // If set, a key is first scored in each window and `per` key, and this
  // reducer then combines those scores. Otherwise the rule's reducer combines
  // all the key's rows.
  std::optional<Reducer> of_scores;
  // Gives a list for each `per` key of each window. Requires: `by_window`.
  bool by_per = false;
  // Whether the result also has the keys whose scores are NaN. A cluster needs
  // them, because a key whose score is NaN on one shard has a total of NaN, and
  // must not be ranked by its scores on the other shards.
  bool with_unranked = false;
};

// One ranking in the answer to a RankQuery.
struct RankedList {
  // The window's start, or 0 without RankQuery::by_window.
  int64_t window = 0;
  // The best key comes first.
  std::vector<RankedKey> keys;
  // The encoded `per` key, if RankQuery::by_per is set.
  std::string per;
  // The keys whose scores are NaN, if RankQuery::with_unranked is set.
  std::vector<RankedKey> unranked;
};

// The answer to a RankQuery.
struct RankResult {
  // The oldest window comes first. No list is empty.
  std::vector<RankedList> lists;
  // How many stored rankings, and how many rows, the answer was computed from.
  uint64_t rankings_read = 0;
  uint64_t rows_read = 0;
};

// Plans a query of the rule `name` in each of `groups`, over the windows that
// start within `starts`. Without `aggregate` each window is ranked by itself.
// With it, there is one ranking, by the aggregate of each key's scores in the
// windows. An empty group name stands for the only group that has the rule.
StatusOr<RankQuery> PlanTopN(const Catalog& catalog,
                             const std::vector<std::string>& groups,
                             const std::string& name, TimeRange starts,
                             std::optional<Reducer> aggregate);

// Returns a condition for `query.where` that selects the rankings whose `per`
// tag has one of `values`. As in BanyanDB, null and empty text match each
// other.
StatusOr<Filter> PerCondition(const RankQuery& query, const std::string& tag,
                              const std::vector<Value>& values);

// Returns InvalidArgument unless `tag` is one of the rule's `per` tags.
Status CheckPerTag(const Rule& rule, std::string_view tag);

// Returns FailedPrecondition if the rule names a column that `source` lacks, or
// ranks one that is not numeric. Queries check this because a rule may be
// defined before its source or a learned column exists, and an empty ranking
// would hide a misspelling.
Status CheckColumns(const Rule& rule, const Resource& source);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PLAN_RANK_PLAN_H_
