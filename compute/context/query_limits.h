#ifndef WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_
#define WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_

#include <cstdint>

#include "common/base/time.h"

namespace weir {

// The config's `query`.
struct QueryLimits {
  int64_t timeout_ns = kMinute;
  // For the groups, rows and replies of all queries that run at once.
  uint64_t memory_bytes = uint64_t{1} << 30;
  // How long the state that a table's pages read is kept after each page.
  int64_t page_timeout_ns = 5 * kMinute;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_
