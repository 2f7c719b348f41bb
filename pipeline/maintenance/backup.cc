#include "pipeline/maintenance/backup.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "ingest/log/embedded/embedded_log.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/engine/progress.h"
#include "storage/manifest/root_file.h"
#include "storage/scan/store_reader.h"
#include "storage/verify/verify.h"

namespace weir {

namespace {

constexpr uint64_t kPieceBytes = 4 << 20;

class Copier {
 public:
  // `into` starts the path of each copy. Within one file system, files that
  // never change are linked instead.
  Copier(const FileSystem& from, FileSystem& to, const StopFlag& stop,
         const ProgressSink& progress, std::string into = "")
      : from_(from),
        to_(to),
        into_(std::move(into)),
        stop_(stop),
        progress_(progress) {}

  Status CopyLog() {
    WEIR_ASSIGN_OR_RETURN(const auto topics, from_.List(kEmbeddedLogDir));
    for (const std::string& topic : topics) {
      WEIR_ASSIGN_OR_RETURN(const auto partitions,
                            from_.List(Cat(kEmbeddedLogDir, '/', topic)));
      for (const std::string& partition : partitions) {
        const std::string dir =
            Cat(kEmbeddedLogDir, '/', topic, '/', partition);
        // With the writers held off, so that the sizes are those of one moment.
        StatusOr<std::unique_ptr<FileLock>> lock =
            from_.OpenLock(dir + "/lock");
        if (lock.ok()) WEIR_RETURN_IF_ERROR((*lock)->LockShared());
        WEIR_ASSIGN_OR_RETURN(const auto sizes, SizesIn(dir));
        lock = nullptr;
        // The last two are the file that grows, and the lock.
        size_t left = sizes.size();
        for (const auto& [path, size] : sizes)
          WEIR_RETURN_IF_ERROR(left-- > 2 ? LinkFile(path, size)
                                          : CopyFile(path, size));
      }
    }
    return OkStatus();
  }

  StatusOr<Copied> CopyCommit(const Manifest& manifest) {
    Status status;
    ForEachPart(manifest.segments, [&](const Segment& segment, Slot slot,
                                       const PartInfo& part) {
      if (status.ok())
        status = CopyPart(segment.PartPath(slot, part.id), slot, part);
    });
    WEIR_RETURN_IF_ERROR(status);
    for (const auto& segment : manifest.segments) {
      for (const auto& [path, bytes] : DerivedFiles(*segment))
        WEIR_RETURN_IF_ERROR(to_.Write(Target(path), bytes));
    }
    for (const DeadLetterFile& file : manifest.dead_letter_files)
      WEIR_RETURN_IF_ERROR(CopyFile(DeadLetterPath(file.id), file.size));
    WEIR_RETURN_IF_ERROR(to_.Sync({unsynced_.begin(), unsynced_.end()}));
    WEIR_RETURN_IF_ERROR(
        ReplaceFile(to_, into_ + kRootFile, EncodeRoot(manifest)));
    return Copied{manifest.committed_at, bytes_};
  }

 private:
  StatusOr<std::map<std::string, uint64_t>> SizesIn(
      const std::string& dir) const {
    WEIR_ASSIGN_OR_RETURN(const auto names, from_.List(dir));
    std::map<std::string, uint64_t> sizes;
    for (const std::string& name : names) {
      WEIR_ASSIGN_OR_RETURN(sizes[Cat(dir, '/', name)],
                            from_.Size(Cat(dir, '/', name)));
    }
    return sizes;
  }

  Status CopyPart(const std::string& path, Slot slot, const PartInfo& part) {
    if (slot < kFirstShardSlot)
      return LinkFile(
          path, part.damaged() ? from_.Size(path).value_or(0) : part.bytes);
    WEIR_ASSIGN_OR_RETURN(const auto sizes, SizesIn(path));
    for (const auto& [file, size] : sizes)
      WEIR_RETURN_IF_ERROR(LinkFile(file, size));
    return OkStatus();
  }

  const std::string& Target(const std::string& path) {
    return *unsynced_.insert(into_ + path).first;
  }

  Status LinkFile(const std::string& path, uint64_t size) {
    if (&from_ != &to_) return CopyFile(path, size);
    Status linked = to_.Link(path, Target(path));
    return absl::IsUnimplemented(linked) ? CopyFile(path, size) : linked;
  }

  Status CopyFile(const std::string& path, uint64_t size) {
    WEIR_RETURN_IF_ERROR(to_.Write(Target(path), ""));
    for (uint64_t offset = 0; offset < size; offset += kPieceBytes) {
      if (stop_.IsSet()) return Cancelled("stopped before the copy was whole");
      WEIR_RETURN_IF_ERROR(from_.ReadAt(
          path, offset, std::min(kPieceBytes, size - offset), piece_));
      WEIR_RETURN_IF_ERROR(to_.Append(Target(path), piece_));
      bytes_ += piece_.size();
      if (pace_.Due()) progress_({Cat("copied ", FormatBytes(bytes_))});
    }
    return OkStatus();
  }

  const FileSystem& from_;
  FileSystem& to_;
  const std::string into_;
  const StopFlag& stop_;
  const ProgressSink& progress_;
  std::set<std::string> unsynced_;
  std::string piece_;
  uint64_t bytes_ = 0;
  ProgressPace pace_;
};

StatusOr<Copied> CopyNewest(const std::shared_ptr<FileSystem>& from,
                            Copier& copier) {
  WEIR_ASSIGN_OR_RETURN(const auto topics, from->List(kEmbeddedLogDir));
  // Before the commit is chosen, so that the log keeps every record after it.
  const StatusOr<std::shared_ptr<void>> pin =
      topics.empty() ? nullptr : OpenEmbeddedLog(from)->Pin();
  WEIR_RETURN_IF_ERROR(pin.status());
  WEIR_ASSIGN_OR_RETURN(const View view, StoreReader(from, nullptr).Open({}));
  WEIR_RETURN_IF_ERROR(copier.CopyLog());
  return copier.CopyCommit(*view.manifest);
}

// The names in a directory, without the one that a new file system comes with.
StatusOr<std::vector<std::string>> ListTop(const FileSystem& fs) {
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> names, fs.List(""));
  std::erase(names, "lost+found");
  return names;
}

}  // namespace

StatusOr<Copied> Backup(const std::shared_ptr<FileSystem>& from, FileSystem& to,
                        const StopFlag& stop, const ProgressSink& progress) {
  WEIR_ASSIGN_OR_RETURN(const auto present, ListTop(to));
  if (!present.empty())
    return FailedPrecondition(
        to.Describe(""),
        " is not empty; give each backup a directory of its own");
  Copier copier(*from, to, stop, progress);
  return CopyNewest(from, copier);
}

std::string NewSnapshotName() {
  const int64_t now = NowNanos();
  std::string name = FormatTime(WindowOf(now, kSecond).first);
  std::erase_if(name, std::not_fn(IsDigit));
  return name + '-' + Hex16(now % kSecond).substr(8);
}

Status LinkCommit(FileSystem& fs, const Manifest& manifest,
                  const std::string& dir, const StopFlag& stop) {
  const ProgressSink silence = [](const ProgressNote&) {};
  return Copier(fs, fs, stop, silence, dir + '/').CopyCommit(manifest).status();
}

StatusOr<std::string> TakeSnapshot(const std::shared_ptr<FileSystem>& fs,
                                   std::string name, const StopFlag& stop) {
  // Each keeps the files that merges have replaced since.
  constexpr size_t kMaxSnapshots = 4;
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> older,
                        fs->List(kSnapshotsDir));
  const std::string dir = Cat(kSnapshotsDir, '/', name);
  const ProgressSink silence = [](const ProgressNote&) {};
  Copier copier(*fs, *fs, stop, silence, dir + '/');
  if (const Status copied = CopyNewest(fs, copier).status(); !copied.ok()) {
    fs->Remove(dir).IgnoreError();
    return copied;
  }
  for (size_t i = 0; i + kMaxSnapshots <= older.size(); ++i) {
    // Without its root, what a crash leaves of it does not pass for a backup.
    WEIR_RETURN_IF_ERROR(
        fs->Remove(Cat(kSnapshotsDir, '/', older[i], '/', kRootFile)));
    WEIR_RETURN_IF_ERROR(fs->Remove(Cat(kSnapshotsDir, '/', older[i])));
  }
  return name;
}

StatusOr<Copied> Restore(const std::shared_ptr<FileSystem>& from,
                         FileSystem& to, const StopFlag& stop,
                         const ProgressSink& progress) {
  if (!from->Size(kRootFile).ok())
    return NotFound(
        from->Describe(""),
        " is not a backup, or one that was cut short: it has no root file");
  WEIR_ASSIGN_OR_RETURN(const View view, StoreReader(from, nullptr).Open({}));
  WEIR_ASSIGN_OR_RETURN(const std::unique_ptr<FileLock> lock,
                        LockDirectory(to));
  // The file says whether the log is the backup's.
  StatusOr<std::string> with_log = to.Read(kRestoringFile);
  if (absl::IsNotFound(with_log.status())) {
    WEIR_ASSIGN_OR_RETURN(const auto present, ListTop(to));
    for (const std::string& name : {kRootFile, kCheckpointDir, kDeadLettersDir,
                                    std::string(kGroupsDir)}) {
      if (std::ranges::count(present, name) > 0)
        return FailedPrecondition(
            to.Describe(""),
            " holds data; move it away first, or choose another data_dir");
    }
    with_log = std::ranges::count(present, kEmbeddedLogDir) > 0 ? "" : "log";
    WEIR_RETURN_IF_ERROR(ReplaceFile(to, kRestoringFile, *with_log));
  }
  WEIR_RETURN_IF_ERROR(with_log.status());
  WEIR_RETURN_IF_ERROR(to.Remove(kRootFile));
  Copier copier(*from, to, stop, progress);
  if (!with_log->empty()) WEIR_RETURN_IF_ERROR(copier.CopyLog());
  // File IDs will be used again, so readers must not take it for the old
  // directory.
  Manifest manifest = *view.manifest;
  manifest.store_id = RandomId();
  WEIR_ASSIGN_OR_RETURN(const Copied copied, copier.CopyCommit(manifest));
  WEIR_RETURN_IF_ERROR(to.Remove(kRestoringFile));
  WEIR_RETURN_IF_ERROR(to.Sync({kRootFile}));
  return copied;
}

}  // namespace weir
