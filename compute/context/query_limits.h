#ifndef WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_
#define WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_

#include <cstdint>
#include "common/base/time.h"

namespace weir {

// The settings in the `query` section of the config.
struct QueryLimits {
  // How long one query may run.
  int64_t timeout_ns = kMinute;
  // The budget for the groups, rows and replies of all running queries.
  uint64_t memory_bytes = uint64_t{1} << 30;
  // How long the view of a paged statement stays pinned after each page.
  int64_t page_timeout_ns = 5 * kMinute;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_CONTEXT_QUERY_LIMITS_H_
