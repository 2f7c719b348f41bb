#ifndef WEIR_COMPUTE_RANKING_RANKING_FEED_H_
#define WEIR_COMPUTE_RANKING_RANKING_FEED_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "common/base/range_set.h"
#include "common/base/status.h"
#include "compute/aggregates/score.h"
#include "storage/catalog/rule.h"

namespace weir {

// Provides the rankings of one rule, merged over all shards of a cluster, to
// the code that publishes those rankings. Use a separate feed for each rule.
// Not thread-safe.
class RankingFeed {
 public:
  // The ranking of one window and one encoded `per` key.
  struct Ranking {
    int64_t window = 0;
    std::string per;
    // The scores and encoded keys, best first.
    std::vector<std::pair<Score, std::string>> keys;
  };

  virtual ~RankingFeed() = default;

  // Returns the times whose rankings may have changed since the previous call.
  virtual StatusOr<TimeSet> Changes(const Rule& rule) = 0;
  // Returns the best `n` keys for each `per` key of each window that starts
  // within `times`. After ResourceExhausted the caller should retry with a
  // narrower range.
  virtual StatusOr<std::vector<Ranking>> Read(const Rule& rule, TimeRange times,
                                              size_t n,
                                              Direction direction) = 0;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANKING_FEED_H_
