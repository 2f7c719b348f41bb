#ifndef WEIR_STORAGE_PART_BLOCK_CURSOR_H_
#define WEIR_STORAGE_PART_BLOCK_CURSOR_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <vector>

#include <utility>
#include "common/base/time_set.h"
#include "storage/part/part_reader.h"

namespace weir {

// Which blocks of a part may hold wanted rows.
struct BlockSelector {
  ResourceId resource = 0;
  // Null for any time.
  const TimeSet* times = nullptr;
  // Ascending IDs, or null for any series.
  const std::vector<int64_t>* series = nullptr;
  bool only_with_duplicates = false;
  // The IDs of the series, as a second condition.
  TimeRange share = TimeRange::All();
  // Documents that a later one of their file replaces may be left out.
  bool skips_replaced = false;

  // Takes a PrimaryMeta or a BlockMeta.
  template <typename Meta>
  bool Selects(const Meta& meta) const {
    if (meta.resource != resource ||
        !share.Overlaps({meta.first_series, meta.last_series}) ||
        (times != nullptr && !times->Overlaps(meta.times)))
      return false;
    if (series == nullptr) return true;
    const auto next = std::ranges::lower_bound(*series, meta.first_series);
    return next != series->end() && *next <= meta.last_series;
  }
};

// Steps through the selected blocks of a part, in order, and holds one primary
// block at a time.
class BlockCursor {
 public:
  // Says whether any block of a primary block is wanted, before that is read.
  using Screen = std::function<StatusOr<bool>(const PrimaryMeta&)>;

  // `part` and what `selector` points to must outlive the cursor.
  BlockCursor(const PartReader& part, BlockSelector selector,
              Screen screen = nullptr)
      : part_(&part),
        selector_(selector),
        screen_(std::move(screen)),
        next_primary_(std::ranges::lower_bound(part.primaries(),
                                               selector.resource, {},
                                               &PrimaryMeta::resource) -
                      part.primaries().begin()) {}

  // Gives null at the end. The block is valid until the next call.
  StatusOr<const BlockMeta*> Next();

  const PartReader& part() const { return *part_; }
  // The blocks so far that the filter of trace IDs has ruled out.
  uint64_t filtered() const { return filtered_; }

 private:
  const PartReader* part_;
  BlockSelector selector_;
  Screen screen_;
  size_t next_primary_;
  std::vector<BlockMeta> blocks_;
  size_t next_block_ = 0;
  uint64_t filtered_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_BLOCK_CURSOR_H_
