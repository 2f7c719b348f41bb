#ifndef WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "common/base/mutex.h"
#include "pipeline/cluster/sync/part_files.h"
#include "storage/fs/file_system.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// The giving end of part sync, for one shard. Thread-safe.
class CopySender {
 public:
  // One commit, whose files stay for as long as it is held.
  struct Lease {
    std::shared_ptr<const Manifest> manifest;
    std::map<FileId, SyncItem> items;
  };

  // `fs` is the shard's directory.
  explicit CopySender(std::shared_ptr<const FileSystem> fs)
      : fs_(std::move(fs)) {}

  v1::CopyOffer Offer(std::shared_ptr<const Manifest> manifest);
  // NotFound if it has ended or run out.
  StatusOr<std::shared_ptr<const Lease>> Find(uint64_t lease);
  StatusOr<v1::SyncChunk> Read(const SyncItem& item,
                               uint32_t chunk_index) const;

  void End(uint64_t lease);
  // Ends those whose receivers have fallen silent, or with `all` every one.
  void Expire(bool all = false);

 private:
  const std::shared_ptr<const FileSystem> fs_;
  Mutex mutex_;
  // With when each was last used. Guarded by mutex_.
  std::map<uint64_t, std::pair<std::shared_ptr<const Lease>, int64_t>> leases_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_
