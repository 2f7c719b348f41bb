#ifndef WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "common/base/mutex.h"
#include "common/base/scheduler.h"
#include "pipeline/cluster/sync/part_files.h"
#include "storage/fs/file_system.h"
#include "weir/v1/peer.pb.h"

namespace weir {

// The sending end of part sync, for one shard. A receiver gets a lease on one
// commit, and reads that commit's files in chunks. Thread-safe.
class CopySender {
 public:
  // A commit, whose files stay on the disk for as long as the lease is held.
  struct Lease {
    std::shared_ptr<const Manifest> manifest;
    // They point into `manifest`.
    std::map<FileId, SyncItem> items;
  };

  // `fs` is the shard's directory. `scheduler` must outlive the sender.
  explicit CopySender(std::shared_ptr<const FileSystem> fs,
                      const Scheduler& scheduler = Scheduler::Real())
      : fs_(std::move(fs)), scheduler_(scheduler) {}

  // Begins a lease on `manifest`. The offer has the lease's ID and the commit.
  v1::CopyOffer Offer(std::shared_ptr<const Manifest> manifest);
  // Returns the lease with that ID and renews it, or NotFound if it has ended.
  StatusOr<std::shared_ptr<const Lease>> Find(uint64_t lease);
  // Reads one chunk of an item's files, which count as one sequence of bytes.
  // Requires: the caller holds the item's lease.
  StatusOr<v1::SyncChunk> Read(const SyncItem& item,
                               uint32_t chunk_index) const;

  void End(uint64_t lease);
  // Ends the leases that have not been renewed for ten minutes.
  void EndIdleLeases();
  void EndAllLeases();

 private:
  const std::shared_ptr<const FileSystem> fs_;
  const Scheduler& scheduler_;
  Mutex mutex_;
  // By ID: each lease, and when it was last renewed.
  std::map<uint64_t, std::pair<std::shared_ptr<const Lease>, int64_t>> leases_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_COPY_SENDER_H_
