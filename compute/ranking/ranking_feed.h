#ifndef WEIR_COMPUTE_RANKING_RANKING_FEED_H_
#define WEIR_COMPUTE_RANKING_RANKING_FEED_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "common/base/time_set.h"
#include "compute/aggregates/score.h"
#include "storage/catalog/rule.h"

namespace weir {

// The rankings of one rule over all shards of a cluster. Not thread-safe.
class RankingFeed {
 public:
  struct Ranking {
    int64_t window = 0;
    std::string per;
    // Best first.
    std::vector<std::pair<Score, std::string>> keys;
  };

  virtual ~RankingFeed() = default;

  // The times whose rankings may have changed since the last call.
  virtual StatusOr<TimeSet> Changes(const Rule& rule) = 0;
  // One for each `per` key of each window that starts within `times`.
  // ResourceExhausted calls for a narrower range.
  virtual StatusOr<std::vector<Ranking>> Read(const Rule& rule, TimeRange times,
                                              size_t n,
                                              Direction direction) = 0;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANKING_FEED_H_
