#ifndef WEIR_PIPELINE_ENGINE_SNAPSHOT_SNAPSHOT_PUBLISHER_H_
#define WEIR_PIPELINE_ENGINE_SNAPSHOT_SNAPSHOT_PUBLISHER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include "common/base/mutex.h"
#include "common/base/worker_pool.h"
#include "pipeline/engine/memtable/memtable.h"
#include "pipeline/engine/snapshot/memory_parts.h"
#include "storage/scan/live_snapshot.h"
#include "storage/scan/snapshot_batcher.h"

namespace weir {

// Gives queries immutable snapshots of an engine. Thread-safe.
//
// A query copies the pointer to the published snapshot, and compares its
// version with the memtable's. If the snapshot is out of date, the publisher's
// thread builds the next one, once for all queries that wait, and swaps the
// pointer. So nothing is built while nobody queries, a query's thread never
// holds a lock of the memtable or of a rule, and a build never waits for a
// commit's I/O.
class SnapshotPublisher {
 public:
  // `memtable` must outlive the publisher. Without `own_thread`, a snapshot is
  // built on the thread of a caller of Get().
  SnapshotPublisher(Memtable& memtable, std::shared_ptr<const FileSystem> fs,
                    const MemoryBudget& budget, std::function<int64_t()> clock,
                    bool own_thread);

  // See SnapshotSource::GetSnapshot().
  SnapshotOr Get(const SnapshotNeeds& needs);

  // Releases the snapshot and memory parts of earlier commits, so that they
  // hold no memory and pin no replaced files. Requires: Memtable::OnCommit()
  // has returned.
  void OnCommit(uint64_t commit, CommitKind kind);

 private:
  struct Published {
    std::shared_ptr<const LiveSnapshot> snapshot;
    // The Memtable::version() that the snapshot shows.
    uint64_t version = 0;
    SnapshotNeeds includes;
  };

  std::shared_ptr<const Published> published() const;
  SnapshotOr Build(SnapshotNeeds needs);
  // Returns the parts of earlier builds on `base_commit`, or new ones.
  std::shared_ptr<MemoryParts> PartsFor(uint64_t base_commit);

  Memtable& memtable_;
  const std::shared_ptr<const FileSystem> fs_;
  const MemoryBudget budget_;
  const std::function<int64_t()> clock_;
  SnapshotBatcher batcher_;

  // Held during a build. Only its holder may call methods of `*parts_`. Commits
  // never take it.
  Mutex build_mutex_;
  // The catalog of the last snapshot, and its LiveSnapshot::catalog_id.
  std::shared_ptr<const Catalog> catalog_ ABSL_GUARDED_BY(build_mutex_);
  uint64_t catalog_id_ ABSL_GUARDED_BY(build_mutex_) = 0;

  // Held only to copy or swap the members below. It stands in for
  // std::atomic<std::shared_ptr>, which ThreadSanitizer cannot see through.
  mutable Mutex pointer_mutex_;
  std::shared_ptr<const Published> published_ ABSL_GUARDED_BY(pointer_mutex_);
  std::shared_ptr<MemoryParts> parts_ ABSL_GUARDED_BY(pointer_mutex_);
  // The last commit, and the last that was no merge. A build that began before
  // them answers its own queries, but is not kept.
  uint64_t commit_ ABSL_GUARDED_BY(pointer_mutex_) = 0;
  uint64_t base_commit_ ABSL_GUARDED_BY(pointer_mutex_) = 0;

  WorkerPool builder_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_SNAPSHOT_SNAPSHOT_PUBLISHER_H_
