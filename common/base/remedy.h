#ifndef WEIR_COMMON_BASE_REMEDY_H_
#define WEIR_COMMON_BASE_REMEDY_H_

#include "common/base/status.h"

namespace weir {

// Marks a DataLoss error whose message already tells the operator how to repair
// the damage, so that callers add no general advice.
inline constexpr ErrorDetail kNamesRemedy("names_remedy");

}  // namespace weir

#endif  // WEIR_COMMON_BASE_REMEDY_H_
