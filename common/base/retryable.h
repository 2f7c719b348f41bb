#ifndef WEIR_COMMON_BASE_RETRYABLE_H_
#define WEIR_COMMON_BASE_RETRYABLE_H_

#include "common/base/status.h"

namespace weir {

// For a failure of a write that is no fault of the request, such as a damaged
// log. Senders drop a batch after any code that blames them, so it becomes
// Unavailable. A lack of room and a missed deadline keep their codes.
inline Status AsRetryable(const Status& status) {
  if (status.ok() || absl::IsResourceExhausted(status) ||
      absl::IsDeadlineExceeded(status))
    return status;
  return Unavailable(status.message());
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_RETRYABLE_H_
