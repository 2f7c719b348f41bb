#ifndef WEIR_STORAGE_SCAN_BLOCK_ORDER_H_
#define WEIR_STORAGE_SCAN_BLOCK_ORDER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "storage/part/element_index.h"
#include "storage/scan/scan.h"
#include "storage/scan/scan_plan.h"

namespace weir {

// Serves a query with ORDER BY and LIMIT on one column, the key. It returns the
// blocks of many parts in the order of the best key that each may hold, so that
// the query can stop early.
//
// It merges the parts' ordered indexes, across shards and segments. For a part
// without such an index it uses the minimum and maximum of each block.
// Thread-safe.
class BlockOrder {
 public:
  // One part to read.
  struct Input {
    // All of these must outlive the BlockOrder.
    const Resource* resource;
    const ScanSpec* spec;
    const ScanTask* task;
    const ColumnSpec* key;
  };
  // A block that the query should scan next.
  struct Pick {
    // An index into the constructor's `inputs`.
    size_t input;
    const PartReader* part;
    BlockMeta block;
  };

  // Returns the column `name` if it can serve as the key, and otherwise null.
  // The key must be a tag of a stream or trace whose minimum and maximum are
  // stored for each block. An empty name means the time of a trace's spans.
  static const ColumnSpec* KeyOf(const View& view, const Resource& resource,
                                 const std::string& name);

  // Requires: each task has one whole part, and the keys have one type.
  BlockOrder(const View& view, const std::vector<Input>& inputs,
             bool descending);

  // Returns the next block, or nothing if no remaining block can hold a key
  // that is at least as good as `cutoff`. `cutoff` is the key of the query's
  // last row so far, or null while the query needs more rows.
  StatusOr<std::optional<Pick>> Next(const Value& cutoff);

  // Adds to `stats` the blocks that were ruled out or never reached. Requires:
  // no call of Next() is running.
  void Report(ScanStats& stats) const;

 private:
  struct Part {
    Input input;
    std::optional<PartReader> reader;
    ElementSearch::Found found;
    // The part's ordered index on the key, if it has one, and the conditions of
    // the filter that its entries can answer.
    std::optional<PartReader> entries;
    Resource entry_schema;
    Filter entry_filter;
    // The blocks that have been returned or ruled out.
    std::set<uint32_t> done;
  };
  // A piece of pending work, with a bound on the keys that it can lead to.
  struct Step {
    enum class Kind { kOpenPart, kReadEntries, kListBlocks, kReturnBlock };
    // Steps are taken in this order, and kBounded steps by their bounds.
    enum class Rank { kUnknown, kBounded, kNull };

    Kind kind;
    size_t part;
    Rank rank = Rank::kUnknown;
    Value bound;
    uint32_t block = 0;
    // For kReadEntries: the block of the ordered index to read.
    std::shared_ptr<const BlockMeta> entries;
  };

  bool After(const Step& a, const Step& b) const;
  void Push(Step step) WEIR_REQUIRES(mutex_);
  ValueRef Best(Type type, TimeRange keys) const {
    return {type, descending_ ? keys.last : keys.first};
  }
  void PushBounded(Step step, ValueRef bound) WEIR_REQUIRES(mutex_);
  Status OpenPart(size_t number) WEIR_REQUIRES(mutex_);
  Status ReadEntries(const Step& step) WEIR_REQUIRES(mutex_);
  // Adds a step for each block of the part. With `only_nulls`, the steps stand
  // only for rows with a null key, which an ordered index omits.
  Status ListBlocks(size_t number, bool only_nulls) WEIR_REQUIRES(mutex_);
  StatusOr<Step> BoundBlock(size_t number, const BlockMeta& block) const
      WEIR_REQUIRES(mutex_);

  const View& view_;
  const bool descending_;
  mutable Mutex mutex_;
  std::deque<Part> parts_ ABSL_GUARDED_BY(mutex_);
  // A heap with the next step on top.
  std::vector<Step> steps_ ABSL_GUARDED_BY(mutex_);
  uint64_t without_terms_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_BLOCK_ORDER_H_
