#include "pipeline/engine/commit/committer.h"

#include <algorithm>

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
                     Manifest recovered)
    : fs_(fs),
      store_(store),
      garbage_(garbage),
      next_id_(recovered.next_id),
      current_(std::make_shared<const Manifest>(std::move(recovered))) {}

std::shared_ptr<const Manifest> Committer::current() const {
  const MutexLock lock(mutex_);
  return current_;
}

Status Committer::Commit(const std::function<void(Manifest&)>& edit) {
  const MutexLock lock(mutex_);
  WEIR_RETURN_IF_ERROR(failure_);
  Manifest next = *current_;
  edit(next);
  return failure_ = CommitLocked(std::move(next));
}

Status Committer::CommitLocked(Manifest next) {
  Dropped dropped;
  WEIR_RETURN_IF_ERROR(WriteSnapshots(next, dropped));
  for (const DeadLetterFile& file : current_->dead_letter_files) {
    if (std::ranges::count(next.dead_letter_files, file.id,
                           &DeadLetterFile::id) == 0)
      dropped.paths.push_back(DeadLetterPath(file.id));
  }
  ++next.commit;
  next.committed_at = NowNanos();
  next.next_id = next_id_;
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> old_root, OpenRootLock(fs_));

  // The commit point. Parts, offsets, tombstones, dead letters, the catalog and
  // TopN progress advance in one write. After a crash before it, recovery
  // removes the new files and their records are read again.
  WEIR_RETURN_IF_ERROR(store_.WriteAndSync(EncodeCheckpoint(*current_, next)));

  WEIR_RETURN_IF_ERROR(ReplaceFile(fs_, kRootFile, EncodeRoot(next)));
  garbage_.Add(current_, std::move(old_root), std::move(dropped));
  current_ = std::make_shared<const Manifest>(std::move(next));
  return OkStatus();
}

Status Committer::WriteSnapshots(Manifest& next, Dropped& dropped) {
  for (const auto& segment : current_->segments) {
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
        FindSegment(current_->segments, edited->group, edited->times.first);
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
      snapshot.epoch = snapshot.parts.empty() ? 0 : NewId();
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
