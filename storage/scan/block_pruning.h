#ifndef WEIR_STORAGE_SCAN_BLOCK_PRUNING_H_
#define WEIR_STORAGE_SCAN_BLOCK_PRUNING_H_

#include <vector>

#include <optional>
#include "storage/catalog/resource.h"
#include "storage/model/filter.h"
#include "storage/part/part_reader.h"

namespace weir {

// False if the minimums, maximums and tag filters of a block prove that none
// of its rows passes `filter`. Requires: `columns` has every column of the
// block that the filter names.
StatusOr<bool> BlockMayMatch(const PartReader& part, const BlockMeta& block,
                             const std::vector<ColumnMeta>& columns,
                             const Resource& resource, const Filter& filter);

// If `filter` restricts spans to certain trace IDs, returns the sorted series
// IDs of those traces. Otherwise it returns nothing.
std::optional<std::vector<int64_t>> NamedTraces(const Resource& resource,
                                                const Filter& filter);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_BLOCK_PRUNING_H_
