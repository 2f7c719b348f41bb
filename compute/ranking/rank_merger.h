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
#include "common/base/range_set.h"
#include "compute/ranking/ranking.h"

namespace weir {

// One key of a ranking, encoded as rank_key.h describes, with its score and the
// aggregate state that gives the score.
struct RankedKey {
  std::string key;
  Score score;
  Partial partial;
};

// Merges several rankings, such as those of many windows or shards, into one,
// and decides whether the result is provably exact. A truncated input lists
// only its best keys, so what any other key scored there is known only within a
// bound.
//
// For each input, call BeginComplete() or BeginTruncated(), and then Add() for
// each of its keys. Not thread-safe.
class RankMerger {
 public:
  // `in_stored_order` says that each truncated input holds the best keys by the
  // same scores that the merger ranks by. If such an input is the only one,
  // Top() can then return its keys without comparing them with its bound.
  RankMerger(Reducer reducer, Direction direction, bool in_stored_order)
      : reducer_(reducer),
        direction_(direction),
        in_stored_order_(in_stored_order) {}

  // Starts an input that lists all its keys.
  void BeginComplete() { current_ = {}; }
  // Starts an input that lists only the best keys of `window`. No omitted key
  // scores better than `bound`.
  void BeginTruncated(TimeRange window, const Score& bound);
  // Adds a key of the current input. Returns the bytes by which the merger has
  // grown.
  size_t Add(std::string_view key, const Partial& partial);

  // Returns the best `n` keys in order, or all keys if there are fewer and
  // every input is complete. Returns nothing if the bounds of the truncated
  // inputs do not prove that result.
  std::optional<std::vector<RankedKey>> Top(size_t n);
  // Returns the keys whose merged scores are NaN.
  std::vector<RankedKey> Unranked() const;

  // Returns the windows of the truncated inputs. If Top() fails, merging the
  // rows of these windows instead always succeeds.
  const TimeSet& truncated_windows() const { return truncated_windows_; }

 private:
  // Describes a truncated input. In all private members, scores are negated for
  // Direction::kBottom, so that higher is always better.
  struct Truncation {
    int64_t window_end;
    // The most that the input can add to the sum of a key that it omits.
    long double gain;
  };
  // The merged state of one key over all inputs so far.
  struct Total {
    Partial partial;
    // Among the truncated inputs that list the key: how many there are, how
    // many of them end at `latest_end`, the latest end of their windows, and
    // the sum of their gains.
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
  // Indexed by a key's number in `keys_`.
  std::deque<Total> totals_;
  std::optional<Truncation> current_;
  bool has_complete_ = false;
  std::vector<int64_t> truncated_ends_;
  TimeSet truncated_windows_;
  long double all_gains_ = 0;
  long double best_bound_ = -INFINITY;
};

// The mergers of a query's result lists, keyed by each list's window start and
// `per` key.
using RankMergers = std::map<std::pair<int64_t, std::string>, RankMerger>;

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANK_MERGER_H_
