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

// Gives the blocks of many parts best first, for a query that wants the first
// rows in the order of one column. It is a streaming merge, across shards and
// segments, of the parts' ordered indexes. A part without one takes part with
// the bounds of its blocks. Thread-safe.
class BlockOrder {
 public:
  struct Input {
    // All three must outlive the order.
    const Resource* resource;
    const ScanSpec* spec;
    const ScanTask* task;
    const ColumnSpec* key;
  };
  struct Pick {
    // A place in the inputs.
    size_t input;
    const PartReader* part;
    BlockMeta block;
  };

  // The column that `name` stands for, if blocks can have bounds on it. An
  // empty name is the time of a span.
  static const ColumnSpec* KeyOf(const View& view, const Resource& resource,
                                 const std::string& name);

  // Requires: each task has one whole part, and the keys have one type.
  BlockOrder(const View& view, const std::vector<Input>& inputs,
             bool descending);

  // Gives nothing once no block is left that can hold a row as good as
  // `cutoff`, which is null while any row will do.
  StatusOr<std::optional<Pick>> Next(const Value& cutoff);

  // Adds the blocks that it has ruled out or not reached. Requires: no Next()
  // runs.
  void Report(ScanStats& stats) const;

 private:
  struct Part {
    Input input;
    std::optional<PartReader> reader;
    ElementSearch::Found found;
    // Its ordered index on the key, if it has one, and the share of the filter
    // that the entries can answer.
    std::optional<PartReader> entries;
    Resource entry_schema;
    Filter entry_filter;
    // The blocks that have been given or ruled out.
    std::set<uint32_t> done;
  };
  // Something to look at, and a bound on the keys that it can lead to.
  struct Step {
    enum class Kind { kOpenPart, kReadEntries, kListBlocks, kGiveBlock };
    // In the order in which steps are taken.
    enum class Rank { kUnknown, kBounded, kNull };

    Kind kind;
    size_t part;
    Rank rank = Rank::kUnknown;
    Value bound;
    uint32_t block = 0;
    // Of a block of entries.
    std::shared_ptr<const BlockMeta> entries;
  };

  bool After(const Step& a, const Step& b) const;
  void Push(Step step);
  ValueRef Best(Type type, TimeRange keys) const {
    return {type, descending_ ? keys.last : keys.first};
  }
  void PushBounded(Step step, ValueRef bound);
  Status OpenPart(size_t number);
  Status ReadEntries(const Step& step);
  // With `only_nulls`, for the rows that an ordered index lacks.
  Status ListBlocks(size_t number, bool only_nulls);
  StatusOr<Step> BoundBlock(size_t number, const BlockMeta& block) const;

  const View& view_;
  const bool descending_;
  // Guards all below.
  Mutex mutex_;
  std::deque<Part> parts_;
  // A heap with the best on top.
  std::vector<Step> steps_;
  uint64_t without_terms_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_BLOCK_ORDER_H_
