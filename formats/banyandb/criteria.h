#ifndef WEIR_FORMATS_BANYANDB_CRITERIA_H_
#define WEIR_FORMATS_BANYANDB_CRITERIA_H_

#include <algorithm>
#include <functional>
#include <string_view>
#include <vector>

#include "banyandb/model/v1/model.pb.h"
#include "compute/sql/limits.h"
#include "compute/sql/parameter.h"
#include "storage/model/filter.h"

namespace weir {

// Converts the criteria of BanyanDB's API into filters.

// Validates and completes one leaf of a filter, whose name, operator and values
// have been set from the condition.
using LeafFinisher = std::function<Status(const model::Condition&, Filter&)>;

// Returns the filter for `criteria`, and calls `finish` for each leaf. Unset
// criteria accept every row. A chain of the same logical operator becomes one
// node. Criteria that nest deeper than `max_depth` are an error.
StatusOr<Filter> FromCriteria(const model::Criteria& criteria, int max_depth,
                              const LeafFinisher& finish);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_CRITERIA_H_
