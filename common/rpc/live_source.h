#ifndef WEIR_COMMON_RPC_LIVE_SOURCE_H_
#define WEIR_COMMON_RPC_LIVE_SOURCE_H_

#include "common/base/status.h"

namespace weir {

namespace v1 {
class FollowRequest;
class FollowResponse;
}  // namespace v1

class SnapshotSource;

// The ingester, as the source of the data that it has not committed yet.
// Thread-safe.
class LiveSource {
 public:
  virtual ~LiveSource() = default;

  // Returns the ingester's snapshots if it runs in this process, and otherwise
  // null. Readers share those snapshots, and need not call Follow().
  virtual SnapshotSource* in_process() { return nullptr; }

  // Serializes a snapshot for a reader in another process.
  virtual Status Follow(const v1::FollowRequest& request,
                        v1::FollowResponse& response) = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_LIVE_SOURCE_H_
