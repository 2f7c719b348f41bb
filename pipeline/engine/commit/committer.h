#ifndef WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_

#include <atomic>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "pipeline/engine/commit/checkpoint_store.h"
#include "pipeline/engine/commit/garbage.h"

namespace weir {

// Owns the manifest, and is the only one to change it. Thread-safe.
class Committer {
 public:
  // The first three must outlive the committer.
  Committer(FileSystem& fs, CheckpointStore& store, Garbage& garbage,
            Manifest recovered);

  // The files of a manifest stay for as long as it is held.
  std::shared_ptr<const Manifest> current() const;

  FileId NewId() { return next_id_++; }

  // Commits what `edit` makes of a copy of the current manifest. It replaces
  // the segments that it changes, and leaves epochs alone.
  //
  // Requires: the files that the edit adds are synced. After an error the
  // outcome is unknown, so no file is removed and every later commit fails.
  Status Commit(const std::function<void(Manifest&)>& edit);

  void CollectGarbage() { garbage_.Collect(); }

  // Requires: no flush runs.
  void CollectGarbageAndSegments() {
    garbage_.Collect();
    garbage_.CollectSegments(*current());
  }

 private:
  Status CommitLocked(Manifest next);
  // Gives each changed snapshot a new epoch and file, and lists what that
  // drops.
  Status WriteSnapshots(Manifest& next, Dropped& dropped);

  FileSystem& fs_;
  CheckpointStore& store_;
  Garbage& garbage_;
  std::atomic<FileId> next_id_;
  // Held from an edit until its root file is published, so that nobody is given
  // an older manifest than the root file shows.
  mutable Mutex mutex_;
  std::shared_ptr<const Manifest> current_;  // Guarded by mutex_.
  Status failure_;                           // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_COMMITTER_H_
