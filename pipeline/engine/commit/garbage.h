#ifndef WEIR_PIPELINE_ENGINE_COMMIT_GARBAGE_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_GARBAGE_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// The files that one commit no longer lists.
struct Dropped {
  std::vector<std::string> paths;
  // These are kept apart, because a later commit may use a segment's directory
  // again.
  std::set<std::string> segment_dirs;
};

// Opens the current root file for locking, so that Garbage can tell when its
// readers have gone after it is replaced. Returns null if there is no root
// file.
StatusOr<std::unique_ptr<FileLock>> OpenRootLock(const FileSystem& fs);

// Removes the files that commits have dropped, in the order of the commits,
// once nobody can read them: no thread holds an earlier manifest, and no query
// has an earlier root file locked. Thread-safe.
class Garbage {
 public:
  explicit Garbage(std::shared_ptr<FileSystem> fs) : fs_(std::move(fs)) {}

  // Records that a commit has replaced `manifest` and the root file that `root`
  // has open. The files in `dropped` are removed once neither of the two, nor
  // any earlier one, has a reader.
  void Add(std::weak_ptr<const Manifest> manifest,
           std::unique_ptr<FileLock> root, Dropped dropped);

  // Removes the files that nobody can read any more. A failure is only logged,
  // since the next start removes the file.
  void Collect();

  // Collects until all files that have been dropped so far are gone, the time
  // is up, or `stop` is set. Returns whether they are gone.
  bool Await(int64_t timeout_ns, const StopFlag& stop);

  // Removes the directories of the segments that Collect() has emptied.
  // Requires: no flush runs, and `current` is the last commit.
  void CollectSegments(const Manifest& current);

 private:
  struct Entry {
    std::weak_ptr<const Manifest> manifest;
    // Null once no query has the root file locked. The file has been replaced,
    // so no query can start to use it.
    std::unique_ptr<FileLock> root;
    Dropped dropped;
  };

  void Remove(const std::string& path);

  const std::shared_ptr<FileSystem> fs_;
  // It guards no data. It is held while files are removed, because the removal
  // of a directory fails if another thread removes a file in it.
  Mutex removal_mutex_;
  Mutex mutex_ ABSL_ACQUIRED_AFTER(removal_mutex_);
  std::deque<Entry> entries_ ABSL_GUARDED_BY(mutex_);
  // How many entries have been collected so far.
  uint64_t collected_ ABSL_GUARDED_BY(mutex_) = 0;
  // The segment directories of collected entries.
  std::set<std::string> emptied_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_GARBAGE_H_
