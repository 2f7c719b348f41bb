#ifndef WEIR_STORAGE_PART_BLOCK_CURSOR_H_
#define WEIR_STORAGE_PART_BLOCK_CURSOR_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include <utility>
#include "common/base/range_set.h"
#include "storage/model/series_id.h"
#include "storage/part/part_reader.h"

namespace weir {

// Says which blocks of a part may hold wanted rows.
struct BlockSelector {
  ResourceId resource = 0;
  // The wanted times, or null for all.
  const TimeSet* times = nullptr;
  // The sorted IDs of the wanted series, or null for all.
  const std::vector<int64_t>* series = nullptr;
  // Selects only the blocks with BlockMeta::has_duplicates.
  bool only_with_duplicates = false;
  // A range of series IDs, which applies in addition to `series`.
  SeriesRange series_range = SeriesRange::All();
  // In a document file, documents that a later one of the same file replaces
  // may be left out.
  bool skips_replaced = false;

  // Whether the block may hold wanted rows. `meta` is a PrimaryMeta or a
  // BlockMeta.
  template <typename Meta>
  bool Selects(const Meta& meta) const {
    if (meta.resource != resource ||
        !series_range.Overlaps({meta.first_series, meta.last_series}) ||
        (times != nullptr && !times->Overlaps(meta.times)))
      return false;
    if (series == nullptr) return true;
    const auto next = std::ranges::lower_bound(*series, meta.first_series);
    return next != series->end() && *next <= meta.last_series;
  }
};

// Iterates over the selected blocks of a part, in order. It holds one primary
// block, which is a list of blocks, at a time. Not thread-safe.
class BlockCursor {
 public:
  // Is called before a primary block is read, and returns false to skip all of
  // its blocks.
  using PrimaryFilter = std::function<StatusOr<bool>(const PrimaryMeta&)>;

  // `part` and what `selector` points to must outlive the cursor.
  BlockCursor(const PartReader& part, BlockSelector selector,
              PrimaryFilter primary_filter = nullptr)
      : part_(&part),
        selector_(selector),
        primary_filter_(std::move(primary_filter)),
        next_primary_(std::ranges::lower_bound(part.primaries(),
                                               selector.resource, {},
                                               &PrimaryMeta::resource) -
                      part.primaries().begin()) {}

  // Returns the next block, which is valid until the next call, or null at the
  // end.
  StatusOr<const BlockMeta*> Next();

  const PartReader& part() const { return *part_; }
  // Returns how many blocks the Bloom filters of trace IDs have ruled out so
  // far.
  uint64_t filtered() const { return filtered_; }

 private:
  const PartReader* part_;
  BlockSelector selector_;
  PrimaryFilter primary_filter_;
  size_t next_primary_;
  std::vector<BlockMeta> blocks_;
  size_t next_block_ = 0;
  uint64_t filtered_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_BLOCK_CURSOR_H_
