#ifndef WEIR_STORAGE_PART_ORDERED_INDEX_H_
#define WEIR_STORAGE_PART_ORDERED_INDEX_H_

#include <memory>

#include "storage/catalog/resource.h"
#include "storage/part/block_indexer.h"

namespace weir {

// An ordered index lets a query read a part's rows in the order of one tag, the
// key. It is stored in the format of a part, with one entry for each row. An
// entry's time is the row's key, and its version is the number of the row's
// block. Entries are sorted in runs of limited size, and each run is stored as
// one series.

// Returns the indexer that writes `index`. `out` must outlive it. Requires: the
// key is an int or a timestamp.
std::unique_ptr<BlockIndexer> NewOrderedIndexer(const Resource& resource,
                                                OrderedIndex index,
                                                IndexOutput& out);

// Returns a schema for reading the entries of `index`. It has those columns of
// `resource` that the entries hold, under the same names.
Resource EntrySchema(const Resource& resource, const OrderedIndex& index);

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ORDERED_INDEX_H_
