#ifndef WEIR_COMPUTE_RANKING_RANK_MERGER_H_
#define WEIR_COMPUTE_RANKING_RANK_MERGER_H_

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/dictionary.h"
#include "common/base/time_set.h"
#include "compute/ranking/ranking.h"

namespace weir {

struct RankedKey {
  std::string key;
  Score score;
  Partial partial;
};

// Merges the partials of windows and `per` keys into one ranking, and says
// whether that is certain. A cut ranking lists only its best keys, so the total
// of any other key is known only within its bound.
class RankMerger {
 public:
  // `in_stored_order` says that rankings were cut by the scores that they add
  // here.
  RankMerger(Reducer reducer, Direction direction, bool in_stored_order)
      : reducer_(reducer),
        direction_(direction),
        in_stored_order_(in_stored_order) {}

  // The next calls to Add() give all keys of some rows.
  void BeginWhole() { current_ = {}; }
  // They give the best keys of a window. No other scores better than `bound`.
  void BeginCut(TimeRange window, const Score& bound);
  // Returns by how many bytes it has grown.
  size_t Add(std::string_view key, const Partial& partial);

  // The best `n`, in order, or nothing if the bounds do not prove them.
  std::optional<std::vector<RankedKey>> Top(size_t n);
  // The keys whose totals are NaN.
  std::vector<RankedKey> Unranked() const;

  // Reading the rows of these instead makes the answer certain.
  const TimeSet& cut_windows() const { return cut_windows_; }

 private:
  // Scores are signed so that higher is better in either direction.
  struct Cut {
    int64_t window_end;
    // The most that a key outside the list can add to its sum.
    long double gain;
  };
  struct Total {
    Partial partial;
    // Over the cut rankings that list the key: their number, their gains, the
    // latest end of a window, and how many end there.
    uint32_t listed = 0;
    uint32_t listed_in_latest = 0;
    int64_t latest_end = kMinTime;
    long double gain = 0;
  };

  bool adds_up() const {
    return reducer_ == Reducer::kSum || reducer_ == Reducer::kCount;
  }
  long double Signed(const Score& score) const {
    return direction_ == Direction::kTop ? score.Wide() : -score.Wide();
  }
  bool IsExact(const Total& total, long double score) const;

  const Reducer reducer_;
  const Direction direction_;
  const bool in_stored_order_;
  Dictionary keys_;
  // By the number of their key.
  std::deque<Total> totals_;
  std::optional<Cut> current_;
  bool has_whole_ = false;
  std::vector<int64_t> cut_ends_;
  TimeSet cut_windows_;
  long double all_gains_ = 0;
  long double best_bound_ = -INFINITY;
};

// By the window and the `per` key of their lists.
using RankMergers = std::map<std::pair<int64_t, std::string>, RankMerger>;

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANK_MERGER_H_
