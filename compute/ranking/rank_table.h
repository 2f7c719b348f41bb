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

// Aggregates rows for one rule. It holds a partial for each level, window,
// `per` key and ranked key, where a level is one width of tumbling windows. The
// streaming operator, rebuilds and queries all reduce rows through this class.
// Not thread-safe.
class RankTable {
 public:
  // The keys of one `per` key in one window.
  struct Bucket {
    // The number of the `per` key in the table's dictionary.
    uint32_t per;
    KeyPartials partials;
    // Whether the bucket has changed since Drain() last visited it.
    bool dirty = true;
    // The result of the last Preview(), or null if the bucket has changed
    // since.
    std::shared_ptr<const EncodedRanking> preview;
  };
  struct Window {
    std::vector<Bucket> buckets;
    // Maps the number of a `per` key to its index in `buckets`.
    HashSlots indexes;
    bool dirty = true;
    // The value of clock() when the window last received rows, or was passed to
    // Touch() or Merge().
    uint64_t touched = 0;
  };
  // The windows of one width, keyed by their start.
  using Level = std::map<int64_t, Window>;

  // Returns whether a row may create the window of `level` that begins at
  // `start`.
  using WindowFilter = std::function<bool(size_t level, int64_t start)>;
  using BucketVisitor =
      std::function<void(std::string_view per, const KeyPartials& partials)>;

  // Makes a level for each of `widths`, which are in nanoseconds. A width of 0
  // stands for one window over all time. The table ignores keys outside
  // `partition`. `rule` must outlive the table.
  RankTable(const Rule& rule, std::vector<int64_t> widths,
            KeyPartition partition = {});

  // Adds a batch to every level. A row whose window does not exist is dropped
  // from a level unless `may_open` accepts the window. Requires: `rows` have
  // origins if the reducer is `last`.
  void Add(const Rows& rows, const WindowFilter& may_open);

  // Creates the bucket if it is missing, even without keys, and marks it dirty.
  void Touch(size_t level, int64_t start, std::string_view per);

  // Adds one window of `other`, which must have the same rule and widths. If
  // the window is new here, its clean buckets stay clean. `numbers` caches the
  // mapping from the key numbers of `other` to those of this table: pass it
  // empty at first, and unchanged to later calls with the same `other`.
  void Merge(const RankTable& other, size_t level, int64_t start,
             std::vector<uint32_t>& numbers);

  // Visits the dirty buckets of a window, and marks them clean.
  void Drain(size_t level, int64_t start, const BucketVisitor& visit);

  // Visits the ranking of each dirty bucket of a window. The buckets stay
  // dirty, and only those that have changed since the last call are encoded.
  void Preview(size_t level, int64_t start,
               const std::function<void(std::string_view per,
                                        const EncodedRanking& ranking)>& visit);

  // Removes the windows of a level that start within `starts`.
  void Erase(size_t level, TimeRange starts);

  // Frees the keys that only removed windows used, if keys take more than half
  // of the table's memory. This renumbers the keys. Requires: the table has the
  // default KeyPartition, because the compacted table accepts all keys.
  void Compact();

  // Clears the cache of each series' keys, which is indexed by the series
  // ordinals in batches. The caller must call this whenever those ordinals
  // start to mean other series.
  void ForgetSeries() { extractor_.ForgetSeries(); }

  // Returns the dictionary that numbers the ranked keys.
  const Dictionary& keys() const { return extractor_.keys; }
  // Returns the number of calls to Add() so far.
  uint64_t clock() const { return clock_; }
  const std::vector<int64_t>& widths() const { return widths_; }
  const Level& level(size_t index) const { return levels_[index]; }
  // Estimates the table's memory from its numbers of keys, buckets and windows.
  size_t MemoryBytes() const {
    return window_bytes_ + extractor_.keys.MemoryBytes() +
           extractor_.pers.MemoryBytes();
  }
  // Returns the part of MemoryBytes() that Erase() can free.
  size_t window_bytes() const { return window_bytes_; }

 private:
  template <Reducer kReducer>
  void AddToLevel(size_t level, const Rows& rows, TimeRange span,
                  std::span<const Sample> samples,
                  const WindowFilter& may_open);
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
