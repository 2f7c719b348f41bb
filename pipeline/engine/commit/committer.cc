#include "pipeline/engine/commit/committer.h"

#include <algorithm>

#include <utility>
#include "pipeline/engine/commit/checkpoint_codec.h"
#include "pipeline/engine/commit/recovery.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/root_file.h"

namespace weir {

namespace {

void ListDropped(const Segment& before, Slot slot, const Snapshot& after,
                 Dropped& dropped) {
  if (before.snapshots[slot].epoch != 0)
    dropped.paths.push_back(before.SnapshotPath(slot));
  for (const PartInfo& part : before.snapshots[slot].parts) {
    if (std::ranges::count(after.parts, part.id, &PartInfo::id) == 0)
      dropped.paths.push_back(before.PartPath(slot, part.id));
  }
}

}  // namespace

Committer::Committer(FileSystem& fs, CheckpointStore& store, Garbage& garbage,
                     std::shared_ptr<const Manifest> recovered,
                     Observer observer)
    : fs_(fs),
      store_(store),
      garbage_(garbage),
      observer_(std::move(observer)),
      next_id_(recovered->next_id),
      current_(std::move(recovered)) {}

std::shared_ptr<const Manifest> Committer::current() const {
  const MutexLock lock(current_mutex_);
  return current_;
}

Status Committer::Commit(CommitKind kind,
                         const std::function<void(Manifest&)>& edit) {
  const MutexLock lock(commit_mutex_);
  WEIR_RETURN_IF_ERROR(failure_);
  Manifest next = *current();
  edit(next);
  failure_ = CommitLocked(kind, std::move(next));
  return failure_;
}

Status Committer::CommitLocked(CommitKind kind, Manifest next) {
  const std::shared_ptr<const Manifest> last = current();
  Dropped dropped;
  WEIR_RETURN_IF_ERROR(WriteSnapshots(*last, next, dropped));
  for (const DeadLetterFile& file : last->dead_letter_files) {
    if (std::ranges::count(next.dead_letter_files, file.id,
                           &DeadLetterFile::id) == 0)
      dropped.paths.push_back(DeadLetterPath(file.id));
  }
  ++next.commit;
  next.committed_at = NowNanos();
  next.next_id = FileId(next_id_.load());
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> old_root, OpenRootLock(fs_));

  // The commit point. Parts, offsets, tombstones, dead letters, the catalog and
  // TopN progress advance in one write. After a crash before it, recovery
  // removes the new files and their records are read again.
  WEIR_RETURN_IF_ERROR(store_.WriteAndSync(EncodeCheckpoint(*last, next)));

  // Memory shows the commit before the root file does. A query's lock on a root
  // file keeps the files of that commit and of later ones, so the query must
  // never be given an earlier manifest.
  const auto committed = std::make_shared<const Manifest>(std::move(next));
  observer_(committed, kind);
  {
    const MutexLock lock(current_mutex_);
    current_ = committed;
  }
  WEIR_RETURN_IF_ERROR(ReplaceFile(fs_, kRootFile, EncodeRoot(*committed)));
  garbage_.Add(last, std::move(old_root), std::move(dropped));
  return OkStatus();
}

Status Committer::WriteSnapshots(const Manifest& last, Manifest& next,
                                 Dropped& dropped) {
  for (const auto& segment : last.segments) {
    if (FindSegment(next.segments, segment->group, segment->times.first) !=
        nullptr)
      continue;
    for (Slot slot = 0; slot < segment->snapshots.size(); ++slot)
      ListDropped(*segment, slot, {}, dropped);
    dropped.segment_dirs.insert(segment->Dir());
  }
  std::vector<std::string> written;
  for (std::shared_ptr<const Segment>& edited : next.segments) {
    const auto before =
        FindSegment(last.segments, edited->group, edited->times.first);
    if (before == edited) continue;
    Segment segment = *edited;
    if (before == nullptr) {
      WEIR_RETURN_IF_ERROR(
          fs_.Write(written.emplace_back(segment.MetadataPath()),
                    EncodeSegmentMetadata(segment)));
    }
    for (Slot slot = 0; slot < segment.snapshots.size(); ++slot) {
      Snapshot& snapshot = segment.snapshots[slot];
      if (before != nullptr) {
        if (snapshot.parts == before->snapshots[slot].parts) continue;
        ListDropped(*before, slot, snapshot, dropped);
      }
      snapshot.epoch = snapshot.parts.empty() ? FileId() : NewId();
      if (snapshot.epoch == 0) continue;
      WEIR_RETURN_IF_ERROR(
          fs_.Append(written.emplace_back(segment.SnapshotPath(slot)),
                     EncodeSnapshot(snapshot)));
    }
    edited = std::make_shared<const Segment>(std::move(segment));
  }
  return fs_.Sync(written);
}

}  // namespace weir
