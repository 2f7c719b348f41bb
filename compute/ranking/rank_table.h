#ifndef WEIR_COMPUTE_RANKING_RANK_TABLE_H_
#define WEIR_COMPUTE_RANKING_RANK_TABLE_H_

#include <cstdint>
#include <functional>
#include <map>
#include <string_view>
#include <vector>

#include <memory>
#include "compute/aggregates/key_partials.h"
#include "compute/ranking/ranking.h"
#include "compute/ranking/row_key_extractor.h"

namespace weir {

// The partials of one rule, by level, window, `per` key and key. The streaming
// operator, rebuilds and queries all reduce rows through it. Not thread-safe.
class RankTable {
 public:
  struct Bucket {
    uint32_t per;
    KeyPartials partials;
    // Changed since it was last drained.
    bool dirty = true;
    // The result of the last Preview(), or null if the bucket has changed
    // since.
    std::shared_ptr<const EncodedRanking> preview;
  };
  struct Window {
    std::vector<Bucket> buckets;
    // Finds them by their `per` key.
    HashSlots places;
    bool dirty = true;
    // The clock() when it last took rows.
    uint64_t touched = 0;
  };
  // By each window's start.
  using Level = std::map<int64_t, Window>;

  // Decides whether a row may open the window of a level with that start.
  using Gate = std::function<bool(size_t level, int64_t start)>;
  using BucketVisitor =
      std::function<void(std::string_view per, const KeyPartials& partials)>;

  // Has a level for each of `widths`. `rule` must outlive the table.
  RankTable(const Rule& rule, std::vector<int64_t> widths, KeyShare share = {});

  // Requires: `rows` have origins if the reducer is `last`.
  void Add(const Rows& rows, const Gate& may_open);

  // Makes sure that the bucket exists and is dirty, even without keys.
  void Touch(size_t level, int64_t start, std::string_view per);

  // Adds a window of another table of the same rule and widths. Buckets that
  // are clean there and new here stay clean. `numbers` starts empty, and
  // remembers from call to call what the other's keys are called here.
  void Merge(const RankTable& other, size_t level, int64_t start,
             std::vector<uint32_t>& numbers);

  // Visits the dirty buckets of a window, which become clean.
  void Drain(size_t level, int64_t start, const BucketVisitor& visit);

  // Visits the ranking of each dirty bucket of a window. The buckets stay
  // dirty, and only those that have changed since the last call are encoded.
  void Preview(size_t level, int64_t start,
               const std::function<void(std::string_view per,
                                        const EncodedRanking& ranking)>& visit);

  // Removes the windows that start within `starts`.
  void Erase(size_t level, TimeRange starts);

  // Frees the keys that only removed windows used, if that seems worthwhile.
  void Compact();

  void ForgetSeries() { extractor_.ForgetSeries(); }

  // What the numbers of the keys mean, until Compact() is called.
  const Dictionary& keys() const { return extractor_.keys; }
  // Counts the calls to Add().
  uint64_t clock() const { return clock_; }
  const std::vector<int64_t>& widths() const { return widths_; }
  const Level& level(size_t index) const { return levels_[index]; }
  // An estimate, which follows from the counts of keys, buckets and windows.
  size_t MemoryBytes() const {
    return window_bytes_ + extractor_.keys.MemoryBytes() +
           extractor_.pers.MemoryBytes();
  }
  // The part of that which Erase() frees.
  size_t window_bytes() const { return window_bytes_; }

 private:
  template <Reducer kReducer>
  void AddToLevel(size_t level, const Rows& rows, TimeRange span,
                  std::span<const Sample> samples, const Gate& may_open);
  template <Reducer kReducer>
  void AddToWindow(Window& window, const Rows& rows,
                   std::span<const Sample> samples);
  Level::iterator Open(size_t level, int64_t start);
  Bucket& Open(Window& window, uint32_t per);

  const Rule* rule_;
  std::vector<int64_t> widths_;
  RowKeyExtractor extractor_;
  std::vector<Level> levels_;
  uint64_t clock_ = 0;
  size_t window_bytes_ = 0;
  size_t bytes_per_key_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_RANKING_RANK_TABLE_H_
