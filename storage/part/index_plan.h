#ifndef WEIR_STORAGE_PART_INDEX_PLAN_H_
#define WEIR_STORAGE_PART_INDEX_PLAN_H_

#include <cstdint>
#include <map>
#include <vector>

#include "storage/catalog/catalog.h"
#include "storage/part/part_indexes.h"

namespace weir {

// The indexes that a new part must have for one resource, according to its
// index rules at the time `now`. Parts that are older than a rule lack its
// index, and a query scans their rows instead.
struct IndexPlan {
  static IndexPlan For(const Catalog& catalog, const Resource& resource,
                       int64_t now);

  // The columns that get a TagFilter, each with the `membership` argument of
  // TagFilter::Build().
  std::map<ColumnId, bool> filters;
  IndexedColumns elements;
  std::vector<OrderedIndex> ordered;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_INDEX_PLAN_H_
