#ifndef WEIR_COMMON_RPC_LIVE_SOURCE_H_
#define WEIR_COMMON_RPC_LIVE_SOURCE_H_

#include "common/base/status.h"

namespace weir {

namespace v1 {
class FollowRequest;
class FollowResponse;
}  // namespace v1

// The ingester as a reader sees it, in the same process or over the internal
// port. Thread-safe.
class LiveSource {
 public:
  virtual ~LiveSource() = default;
  virtual Status Follow(const v1::FollowRequest& request,
                        v1::FollowResponse& response) = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_LIVE_SOURCE_H_
