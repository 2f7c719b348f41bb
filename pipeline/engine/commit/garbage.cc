#include "pipeline/engine/commit/garbage.h"

#include "common/base/logging.h"
#include "common/base/time.h"
#include "storage/manifest/root_file.h"

namespace weir {
namespace {

// Readers in other processes cannot signal that they have unlocked a root file.
constexpr int64_t kRemovalPollNs = 5 * kMillisecond;

}  // namespace

StatusOr<std::unique_ptr<FileLock>> OpenRootLock(const FileSystem& fs) {
  StatusOr<std::unique_ptr<FileLock>> lock = fs.OpenLock(kRootFile);
  if (absl::IsNotFound(lock.status())) return nullptr;
  return lock;
}

void Garbage::Add(std::weak_ptr<const Manifest> manifest,
                  std::unique_ptr<FileLock> root, Dropped dropped) {
  const MutexLock lock(mutex_);
  entries_.push_back(
      {std::move(manifest), std::move(root), std::move(dropped)});
  // A query that never ends must not make every later commit hold a descriptor.
  for (Entry& entry : entries_) {
    if (entry.root != nullptr && entry.root->TryLockExclusive())
      entry.root.reset();
  }
}

void Garbage::Collect() {
  const MutexLock removing(removal_mutex_);
  std::vector<std::string> paths;
  {
    const MutexLock lock(mutex_);
    for (; !entries_.empty(); entries_.pop_front(), ++collected_) {
      Entry& entry = entries_.front();
      if (!entry.manifest.expired() ||
          (entry.root != nullptr && !entry.root->TryLockExclusive()))
        break;
      paths.insert(paths.end(), entry.dropped.paths.begin(),
                   entry.dropped.paths.end());
      emptied_.merge(entry.dropped.segment_dirs);
    }
  }
  for (const std::string& path : paths) Remove(path);
}

bool Garbage::Await(int64_t timeout_ns, const StopFlag& stop) {
  const int64_t deadline = SteadyNanos() + timeout_ns;
  MutexLock lock(mutex_);
  const uint64_t wanted = collected_ + entries_.size();
  while (collected_ < wanted && SteadyNanos() < deadline && !stop.IsSet()) {
    lock.Unlock();
    stop.Sleep(kRemovalPollNs);
    Collect();
    lock.Lock();
  }
  const bool gone = collected_ >= wanted;
  lock.Unlock();
  // Another thread may have taken the last entries, and still be removing.
  const MutexLock removed(removal_mutex_);
  return gone;
}

void Garbage::CollectSegments(const Manifest& current) {
  const MutexLock removing(removal_mutex_);
  MutexLock lock(mutex_);
  std::set<std::string> dirs = std::exchange(emptied_, {});
  if (dirs.empty()) return;
  for (const Entry& entry : entries_)
    std::erase_if(dirs, [&](const std::string& dir) {
      return entry.dropped.segment_dirs.contains(dir);
    });
  lock.Unlock();
  for (const auto& segment : current.segments) dirs.erase(segment->Dir());
  for (const std::string& dir : dirs) Remove(dir);
}

void Garbage::Remove(const std::string& path) {
  if (const Status status = fs_->Remove(path); !status.ok())
    LogWarning(status.message());
}

}  // namespace weir
