#ifndef WEIR_STORAGE_SCAN_FOLLOW_H_
#define WEIR_STORAGE_SCAN_FOLLOW_H_

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include "common/base/mutex.h"
#include "common/rpc/live_source.h"
#include "storage/scan/live_snapshot.h"
#include "storage/scan/snapshot_batcher.h"

namespace weir {

// Answers the request of a SnapshotFetcher with a snapshot of `source`. The
// response leaves out the layers and the catalog that the fetcher already has.
// Gives FailedPrecondition if the fetcher reads another data directory.
Status AnswerFollow(SnapshotSource& source, const v1::FollowRequest& request,
                    v1::FollowResponse& response);

// Copies snapshots from an ingester in another process. Concurrent queries
// share one request and its result, so each memory part is transferred once.
// Thread-safe.
class SnapshotFetcher {
 public:
  // Converts the bytes of a root file to its manifest.
  using RootDecoder = std::function<StatusOr<std::shared_ptr<const Manifest>>(
      const std::string& root)>;

  // `ingester` must outlive the fetcher.
  SnapshotFetcher(LiveSource& ingester, RootDecoder decode_root);

  // Returns a snapshot as SnapshotSource::GetSnapshot() does, or null if the
  // ingester does not answer. Requires: the caller holds a lock on the root
  // file that `committed` was read from.
  SnapshotOr Get(const SnapshotNeeds& needs,
                 const std::shared_ptr<const Manifest>& committed);

 private:
  SnapshotOr Fetch(const SnapshotNeeds& needs,
                   const std::shared_ptr<const Manifest>& committed);

  LiveSource& ingester_;
  const RootDecoder decode_root_;
  SnapshotBatcher batcher_;
  // Held during a request. The members below are from the last response that
  // had them.
  Mutex mutex_;
  uint64_t incarnation_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<uint64_t, MemoryLayer> layers_ ABSL_GUARDED_BY(mutex_);
  uint64_t catalog_id_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<const Catalog> catalog_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_FOLLOW_H_
