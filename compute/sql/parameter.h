#ifndef WEIR_COMPUTE_SQL_PARAMETER_H_
#define WEIR_COMPUTE_SQL_PARAMETER_H_

#include <algorithm>
#include <cstddef>
#include <vector>
#include "banyandb/model/v1/model.pb.h"
#include "storage/model/value.h"

namespace weir {

// The parameters of a statement, and the operands of BanyanDB's criteria,
// arrive as TagValue messages.

namespace model = banyandb::model::v1;

// Returns the elements of an array, or the one value of any other type.
std::vector<Value> FromTagValue(const model::TagValue& value);

// Returns how many operands `value` counts as against kMaxOperands.
inline size_t CountOperands(const model::TagValue& value) {
  return std::max(
      {1, value.str_array().value_size(), value.int_array().value_size()});
}

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_PARAMETER_H_
