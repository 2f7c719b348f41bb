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

// Turns the values and criteria of BanyanDB's API into weir's.

// Completes a leaf, which has the name, operator and values of its condition.
using LeafFinisher = std::function<Status(const model::Condition&, Filter&)>;

// Unset criteria let every row through. A chain of one operator becomes one
// node.
StatusOr<Filter> FromCriteria(const model::Criteria& criteria, int max_depth,
                              const LeafFinisher& finish);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_CRITERIA_H_
