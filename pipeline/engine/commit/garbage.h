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

// What one commit has dropped.
struct Dropped {
  std::vector<std::string> paths;
  // A later commit may use a segment's directory again.
  std::set<std::string> segment_dirs;
};

// The lock of the root file that is about to be replaced. Null if there is
// none.
StatusOr<std::unique_ptr<FileLock>> OpenRootLock(const FileSystem& fs);

// Files that commits have dropped, kept while someone may still read them: a
// thread that holds an earlier manifest, or a query that has locked an earlier
// root file. They go in the order of the commits. Thread-safe.
class Garbage {
 public:
  explicit Garbage(std::shared_ptr<FileSystem> fs) : fs_(std::move(fs)) {}

  // A commit has replaced `manifest` and `root`.
  void Add(std::weak_ptr<const Manifest> manifest,
           std::unique_ptr<FileLock> root, Dropped dropped);

  // Removes what nobody can read any more. A failure is only logged, since the
  // next start removes the file.
  void Collect();

  // Collects until all that has been dropped by now is gone, or the time is up.
  // Returns whether it is gone.
  bool Await(int64_t timeout_ns, const StopFlag& stop);

  // Removes the directories of the segments that Collect() has emptied.
  // Requires: no flush runs, and `current` is the last commit.
  void CollectSegments(const Manifest& current);

 private:
  struct Entry {
    std::weak_ptr<const Manifest> manifest;
    // Null once no query holds it. None can take it after that.
    std::unique_ptr<FileLock> root;
    Dropped dropped;
  };

  void Remove(const std::string& path);

  const std::shared_ptr<FileSystem> fs_;
  // Held while files are removed, and taken first. A tree's removal gives up if
  // another thread takes a file from it.
  Mutex removal_mutex_;
  Mutex mutex_;
  std::deque<Entry> entries_;      // Guarded by mutex_.
  uint64_t collected_ = 0;         // Entries. Guarded by mutex_.
  std::set<std::string> emptied_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_GARBAGE_H_
