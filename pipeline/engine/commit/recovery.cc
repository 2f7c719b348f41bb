#include "pipeline/engine/commit/recovery.h"

#include <set>

#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/checkpoint_codec.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/json_files.h"
#include "storage/manifest/root_file.h"

namespace weir {

namespace {

StatusOr<Manifest> StartAfresh(const FileSystem& fs,
                               const Status& root_status) {
  WEIR_ASSIGN_OR_RETURN(const auto groups, fs.List(std::string(kGroupsDir)));
  WEIR_ASSIGN_OR_RETURN(const auto letters, fs.List(kDeadLettersDir));
  if (groups.empty() && letters.empty() && absl::IsNotFound(root_status))
    return Manifest{.store_id = RandomId()};
  return DataLoss(fs.Describe(""),
                  " holds data, but its checkpoint is empty and its root file "
                  "is of no use (",
                  root_status.message(),
                  "); restore it from a backup, or choose another data_dir");
}

StatusOr<std::optional<Manifest>> LoadCheckpoint(
    const StoreOpener& open_store, std::shared_ptr<CheckpointStore>& store) {
  WEIR_ASSIGN_OR_RETURN(store, open_store());
  WEIR_ASSIGN_OR_RETURN(const auto entries, store->Load());
  return DecodeCheckpoint(entries);
}

StatusOr<Manifest> LoadLastCommit(FileSystem& fs, const StoreOpener& open_store,
                                  std::shared_ptr<CheckpointStore>& store) {
  // First, so that a directory of a newer format is refused untouched.
  const StatusOr<std::string> bytes = fs.Read(kRootFile);
  const StatusOr<Manifest> root =
      bytes.ok() ? DecodeRootAlone(*bytes, fs.Describe(kRootFile))
                 : bytes.status();
  if (!root.ok() && !absl::IsNotFound(root.status()) &&
      !absl::IsDataLoss(root.status()))
    return root.status();

  StatusOr<std::optional<Manifest>> loaded = LoadCheckpoint(open_store, store);
  if (absl::IsDataLoss(loaded.status()) &&
      (root.ok() || StartAfresh(fs, root.status()).ok())) {
    // Nothing is removed unless the root file can stand in for it.
    if (root.ok())
      WEIR_RETURN_IF_ERROR(DecodeRoot(fs, *bytes, nullptr).status());
    LogWarning(loaded.status().message());
    store.reset();
    WEIR_RETURN_IF_ERROR(fs.Remove(kCheckpointDir));
    loaded = LoadCheckpoint(open_store, store);
  }
  WEIR_ASSIGN_OR_RETURN(std::optional<Manifest> stored, std::move(loaded));
  if (!root.ok())
    return stored ? *std::move(stored) : StartAfresh(fs, root.status());
  if (stored && stored->store_id != root->store_id) {
    return FailedPrecondition("the checkpoint and the root file in ",
                              fs.Describe(""),
                              " come from different data directories");
  }
  if (stored && stored->commit >= root->commit) return *std::move(stored);

  if (stored)
    LogWarning("the checkpoint has lost the commits up to ", root->commit);
  LogInfo("restoring the checkpoint from ", fs.Describe(kRootFile));
  WEIR_ASSIGN_OR_RETURN(Manifest restored, DecodeRoot(fs, *bytes, nullptr));
  WEIR_RETURN_IF_ERROR(store->WriteAndSync(
      EncodeCheckpoint(stored.value_or(Manifest{}), restored)));
  return restored;
}

Status RepublishSnapshots(FileSystem& fs, const Manifest& manifest) {
  for (const auto& segment : manifest.segments) {
    for (Slot slot = 0; slot < segment->snapshots.size(); ++slot) {
      if (segment->snapshots[slot].epoch == 0 ||
          ReadSnapshot(fs, segment->SnapshotPath(slot)).ok())
        continue;
      WEIR_RETURN_IF_ERROR(
          ReplaceFile(fs, segment->SnapshotPath(slot),
                      EncodeSnapshot(segment->snapshots[slot])));
    }
  }
  return OkStatus();
}

// Finds the files with a name of weir's that a commit does not list.
class Sweeper {
 public:
  Sweeper(FileSystem& fs, const Manifest& manifest)
      : fs_(fs), manifest_(manifest) {
    for (const auto& segment : manifest.segments) {
      listed_.insert(segment->Dir());
      for (Slot slot = 0; slot < segment->snapshots.size(); ++slot)
        listed_.insert(segment->SnapshotPath(slot));
    }
    ForEachPart(manifest.segments, [this](const Segment& segment, Slot slot,
                                          const PartInfo& part) {
      listed_.insert(segment.PartPath(slot, part.id));
    });
  }

  StatusOr<Dropped> Run() {
    WEIR_ASSIGN_OR_RETURN(const auto groups, fs_.List(std::string(kGroupsDir)));
    for (const std::string& group : groups) {
      WEIR_ASSIGN_OR_RETURN(const auto names,
                            fs_.List(Cat(kGroupsDir, '/', group)));
      for (const std::string& name : names) {
        if (name.starts_with("seg-"))
          WEIR_RETURN_IF_ERROR(
              SweepSegment(Cat(kGroupsDir, '/', group, '/', name)));
      }
    }
    for (const DeadLetterFile& file : manifest_.dead_letter_files) {
      const std::string& path = *listed_.insert(DeadLetterPath(file.id)).first;
      if (fs_.Size(path).value_or(0) > file.size)
        WEIR_RETURN_IF_ERROR(fs_.Truncate(path, file.size));
    }
    WEIR_RETURN_IF_ERROR(Sweep(kDeadLettersDir));
    return std::move(dropped_);
  }

 private:
  Status SweepSegment(const std::string& dir) {
    if (!listed_.contains(dir)) dropped_.segment_dirs.insert(dir);
    WEIR_ASSIGN_OR_RETURN(const auto slots, fs_.List(dir));
    for (const std::string& slot : slots)
      WEIR_RETURN_IF_ERROR(Sweep(Cat(dir, '/', slot)));
    return OkStatus();
  }

  Status Sweep(const std::string& dir) {
    WEIR_ASSIGN_OR_RETURN(const auto names, fs_.List(dir));
    for (const std::string& name : names) {
      const std::string path = Cat(dir, '/', name);
      const std::optional<FileId> id =
          ParseHex16(name.substr(0, name.find('.')));
      if (!id || listed_.contains(path)) continue;
      // No commit has shown such an ID to a reader, and it will be used again.
      if (*id >= manifest_.next_id) WEIR_RETURN_IF_ERROR(fs_.Remove(path));
      if (*id < manifest_.next_id) dropped_.paths.push_back(path);
    }
    return OkStatus();
  }

  FileSystem& fs_;
  const Manifest& manifest_;
  std::set<std::string> listed_;
  Dropped dropped_;
};

}  // namespace

StatusOr<std::unique_ptr<FileLock>> LockDirectory(FileSystem& fs) {
  WEIR_RETURN_IF_ERROR(fs.Append(kLockFile, ""));
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> lock, fs.OpenLock(kLockFile));
  if (lock->TryLockExclusive()) return lock;
  return absl::AlreadyExistsError(Cat("another ingester is using ",
                                      fs.Describe(""),
                                      "; stop it, or choose another data_dir"));
}

Status ReplaceFile(FileSystem& fs, const std::string& path,
                   std::string_view bytes) {
  const std::string next = path + ".next";
  WEIR_RETURN_IF_ERROR(fs.Write(next, bytes));
  WEIR_RETURN_IF_ERROR(fs.Sync({next}));
  WEIR_RETURN_IF_ERROR(fs.Rename(next, path));
  return fs.Sync({path});
}

Status CheckRestoreFinished(const FileSystem& fs) {
  if (!fs.Size(kRestoringFile).ok()) return OkStatus();
  return FailedPrecondition("a restore into ", fs.Describe(""),
                            " did not finish; run `weir restore` again");
}

StatusOr<Recovered> Recover(FileSystem& fs, const StoreOpener& open_store,
                            Garbage& garbage) {
  WEIR_RETURN_IF_ERROR(CheckRestoreFinished(fs));
  Recovered recovered;
  WEIR_ASSIGN_OR_RETURN(recovered.manifest,
                        LoadLastCommit(fs, open_store, recovered.store));
  const Manifest& manifest = recovered.manifest;
  if (manifest.commit == 0) return recovered;
  WEIR_RETURN_IF_ERROR(RepublishSnapshots(fs, manifest));
  WEIR_ASSIGN_OR_RETURN(std::unique_ptr<FileLock> old_root, OpenRootLock(fs));
  WEIR_ASSIGN_OR_RETURN(Dropped dropped, Sweeper(fs, manifest).Run());
  WEIR_RETURN_IF_ERROR(ReplaceFile(fs, kRootFile, EncodeRoot(manifest)));
  garbage.Add({}, std::move(old_root), std::move(dropped));
  garbage.Collect();
  return recovered;
}

}  // namespace weir
