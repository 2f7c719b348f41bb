#ifndef WEIR_COMMON_BASE_RETRYABLE_H_
#define WEIR_COMMON_BASE_RETRYABLE_H_

#include "common/base/status.h"

namespace weir {

// Converts the error of a write that failed through no fault of the request,
// such as a damaged log, to Unavailable. Senders retry that code, whereas they
// drop the batch after a code that blames the request. ResourceExhausted and
// DeadlineExceeded are also retried, and stay as they are.
inline Status AsRetryable(const Status& status) {
  if (status.ok() || absl::IsResourceExhausted(status) ||
      absl::IsDeadlineExceeded(status))
    return status;
  return Unavailable(status.message());
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RETRYABLE_H_
