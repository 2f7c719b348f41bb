#ifndef WEIR_PIPELINE_ENGINE_COMMIT_RECOVERY_H_
#define WEIR_PIPELINE_ENGINE_COMMIT_RECOVERY_H_

#include <functional>
#include <memory>

#include "pipeline/engine/commit/checkpoint_store.h"
#include "pipeline/engine/commit/garbage.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

inline const std::string kCheckpointDir = "checkpoint";
inline const std::string kLockFile = "lock";
// This file exists from the start of a restore to its end.
inline const std::string kRestoringFile = "restoring";

// Takes the lock that lets one process write a data directory. Gives
// AlreadyExists if another process has it.
StatusOr<std::unique_ptr<FileLock>> LockDirectory(FileSystem& fs);

// Opens the store in kCheckpointDir. DataLoss means that it is damaged.
using StoreOpener = std::function<StatusOr<std::shared_ptr<CheckpointStore>>()>;

// The result of Recover().
struct Recovered {
  std::shared_ptr<CheckpointStore> store;
  // The last commit, or an empty one for a new data directory.
  Manifest manifest;
};

// Finds the last commit and makes the files agree with it: the root and .snp
// files are published again, and what the commit does not list is removed, or
// left to `garbage` while a reader may hold it.
//
// The checkpoint store is trusted, unless it is damaged or the root file is
// newer. In those cases the store is restored from the root file. If neither
// can be read and there is data, nothing is touched. Requires: the directory is
// locked.
StatusOr<Recovered> Recover(FileSystem& fs, const StoreOpener& open_store,
                            Garbage& garbage);

// Replaces a file in one step, durably.
Status ReplaceFile(FileSystem& fs, const std::string& path,
                   std::string_view bytes);

// Fails if a restore into the directory has begun and not ended. Recover()
// calls it first.
Status CheckRestoreFinished(const FileSystem& fs);

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_COMMIT_RECOVERY_H_
