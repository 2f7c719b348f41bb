#ifndef WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/engine/commit/checkpoint_store.h"
#include "pipeline/engine/commit/commit_kind.h"
#include "pipeline/engine/commit/garbage.h"

namespace weir {

// Owns the manifest, and is the only class that changes it. Commits run one at
// a time. Thread-safe.
class Committer {
 public:
  // Receives each new manifest once it is durable, and before the root file or
  // current() shows it. It must not commit.
  using Observer =
      std::function<void(const std::shared_ptr<const Manifest>&, CommitKind)>;

  // `fs`, `store` and `garbage` must outlive the committer.
  Committer(FileSystem& fs, CheckpointStore& store, Garbage& garbage,
            std::shared_ptr<const Manifest> recovered, Observer observer);

  // Returns the last commit, which is never older than the root file. The call
  // does not wait for a running commit. A manifest's files stay on the disk for
  // as long as the manifest is held.
  std::shared_ptr<const Manifest> current() const;

  // Returns an ID that no file or tombstone of the data directory has.
  FileId NewId() { return FileId(next_id_++); }

  // Commits what `edit` makes of a copy of the current manifest. `edit` must
  // replace each segment that it changes by a new object, and must not set
  // snapshot epochs. `kind` is passed to the observer.
  //
  // Requires: the files that the edit adds are synced. After an error the
  // outcome is unknown, so no file is removed and every later commit fails.
  Status Commit(CommitKind kind, const std::function<void(Manifest&)>& edit);

  // Removes the replaced files that nobody reads any more.
  void CollectGarbage() { garbage_.Collect(); }

  // Also removes the directories of dropped segments. Requires: no flush runs.
  void CollectGarbageAndSegments() {
    garbage_.Collect();
    garbage_.CollectSegments(*current());
  }

 private:
  Status CommitLocked(CommitKind kind, Manifest next)
      WEIR_REQUIRES(commit_mutex_);
  // Gives each changed snapshot a new epoch and .snp file, and adds the files
  // that `next` no longer lists to `dropped`.
  Status WriteSnapshots(const Manifest& last, Manifest& next, Dropped& dropped);

  FileSystem& fs_;
  CheckpointStore& store_;
  Garbage& garbage_;
  const Observer observer_;
  std::atomic<uint64_t> next_id_;
  // Held for a whole commit, across its syncs.
  Mutex commit_mutex_;
  Status failure_ ABSL_GUARDED_BY(commit_mutex_);
  // Held only to copy or replace the pointer.
  mutable Mutex current_mutex_ ABSL_ACQUIRED_AFTER(commit_mutex_);
  std::shared_ptr<const Manifest> current_ ABSL_GUARDED_BY(current_mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_
