#include "pipeline/engine/snapshot/snapshot_publisher.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>
#include "common/base/hash.h"

namespace weir {

SnapshotPublisher::SnapshotPublisher(Memtable& memtable,
                                     std::shared_ptr<const FileSystem> fs,
                                     const MemoryBudget& budget,
                                     std::function<int64_t()> clock,
                                     bool own_thread)
    : memtable_(memtable),
      fs_(std::move(fs)),
      budget_(budget),
      clock_(std::move(clock)),
      builder_(own_thread ? 1 : 0, "weir-snapshot") {}

std::shared_ptr<const SnapshotPublisher::Published>
SnapshotPublisher::published() const {
  const MutexLock lock(pointer_mutex_);
  return published_;
}

SnapshotOr SnapshotPublisher::Get(const SnapshotNeeds& needs) {
  const uint64_t version = memtable_.version();
  if (const auto current = published(); current != nullptr &&
                                        current->version >= version &&
                                        current->includes.Covers(needs))
    return current->snapshot;
  return batcher_.Get(needs, [this](const SnapshotNeeds& of_all) -> SnapshotOr {
    SnapshotOr built;
    WEIR_RETURN_IF_ERROR(builder_.Run(1, [&](size_t) {
      built = Build(of_all);
      return built.status();
    }));
    return built;
  });
}

SnapshotOr SnapshotPublisher::Build(SnapshotNeeds needs) {
  const MutexLock building(build_mutex_);
  if (const auto current = published();
      current != nullptr && current->version == memtable_.version()) {
    if (current->includes.Covers(needs)) return current->snapshot;
    // Otherwise queries of different rules would replace each other's snapshot.
    needs.Add(current->includes);
  }
  Memtable::Contents contents = memtable_.Read(needs.rules);
  auto snapshot = std::make_shared<LiveSnapshot>();
  if (needs.rows) {
    View committed = View::Of(fs_, contents.manifest, clock_());
    committed.progress = contents.progress;
    const std::shared_ptr<MemoryParts> parts = PartsFor(contents.base_commit);
    WEIR_RETURN_IF_ERROR(parts->Update(contents, committed, *snapshot));

    if (parts->Bytes() > budget_.memory_parts)
      memtable_.RequestCommit(contents.base_commit);
  }
  if (needs.dead_letters) {
    for (const auto& chunk : contents.chunks)
      std::ranges::copy(chunk->dead_letters,
                        std::back_inserter(snapshot->dead_letters));
  }
  if (catalog_ != contents.progress.catalog) {
    catalog_ = contents.progress.catalog;
    catalog_id_ = RandomId();
  }
  snapshot->catalog_id = catalog_id_;
  snapshot->manifest = std::move(contents.manifest);
  snapshot->progress = std::move(contents.progress);

  // Names of no rule are left out, so that queries cannot make the set grow.
  std::erase_if(needs.rules, [&](const std::string& name) {
    return std::ranges::count(snapshot->progress.catalog->rules, name,
                              &Rule::name) == 0;
  });
  auto next = std::make_shared<const Published>(
      Published{snapshot, contents.version, std::move(needs)});
  const MutexLock lock(pointer_mutex_);
  // The swap leaves the old snapshot to be freed after the lock is released.
  if (snapshot->manifest->commit >= commit_) published_.swap(next);
  return snapshot;
}

std::shared_ptr<MemoryParts> SnapshotPublisher::PartsFor(uint64_t base_commit) {
  MutexLock lock(pointer_mutex_);
  std::shared_ptr<MemoryParts> parts = parts_;
  lock.Unlock();
  if (parts != nullptr && parts->base_commit() == base_commit) return parts;
  auto fresh = std::make_shared<MemoryParts>(base_commit, budget_);
  lock.Lock();
  if (base_commit >= base_commit_) parts_ = fresh;
  lock.Unlock();
  return fresh;
}

void SnapshotPublisher::OnCommit(uint64_t commit, CommitKind kind) {
  // These two are freed after the lock is released.
  std::shared_ptr<const Published> old_snapshot;
  std::shared_ptr<MemoryParts> old_parts;
  const MutexLock lock(pointer_mutex_);
  commit_ = commit;
  old_snapshot.swap(published_);
  if (kind == CommitKind::kMerge) return;
  base_commit_ = commit;
  old_parts.swap(parts_);
}

}  // namespace weir
