#ifndef WEIR_STORAGE_PART_ELEMENT_INDEX_H_
#define WEIR_STORAGE_PART_ELEMENT_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include "storage/part/block_indexer.h"
#include "storage/part/part_reader.h"

namespace weir {

// The element index is a part's inverted index on tags and text. Its documents
// are blocks, not rows. A query must decode a whole block to get any of its
// rows, so postings of rows would save it little, and would be about as large
// as the text.

// Returns the indexer that writes the element index. `out` must outlive it.
std::unique_ptr<BlockIndexer> NewElementIndexer(ResourceId resource,
                                                IndexedColumns columns,
                                                IndexOutput& out);

// Uses the element index of one part to find the blocks that cannot match a
// filter. Not thread-safe.
class ElementSearch {
 public:
  // A cache of the matching blocks of each ElementRun that has been searched.
  // An empty optional means that the run's terms cannot narrow down the filter.
  using Found = std::map<size_t, std::optional<Postings>>;

  // All arguments must outlive the search. `found` may be reused from an
  // earlier search of the same part with the same filter.
  ElementSearch(const PartReader& part, const Resource& resource,
                const Filter& filter, Found& found)
      : part_(&part), resource_(&resource), filter_(&filter), found_(found) {}

  // Tests the `blocks` blocks from number `first` on. False means that none of
  // their rows passes the filter.
  StatusOr<bool> MayMatch(uint32_t first, uint32_t blocks = 1);

 private:
  const PartReader* part_;
  const Resource* resource_;
  const Filter* filter_;
  Found& found_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ELEMENT_INDEX_H_
