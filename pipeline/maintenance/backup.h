#ifndef WEIR_PIPELINE_MAINTENANCE_BACKUP_H_
#define WEIR_PIPELINE_MAINTENANCE_BACKUP_H_

#include <memory>

#include "pipeline/replay/reread.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// A backup is a data directory without the RocksDB checkpoint store, which
// recovery rebuilds from the root file. The root file is written last, so an
// interrupted backup has none.

// The time of the commit that was copied, and the size of the copy.
struct Copied {
  int64_t committed_at = 0;
  uint64_t bytes = 0;
};

// Copies the newest commit of `from`, and its embedded log. An ingester may run
// meanwhile. `to` must be empty.
StatusOr<Copied> Backup(const std::shared_ptr<FileSystem>& from, FileSystem& to,
                        const StopFlag& stop, const ProgressSink& progress);

inline const std::string kSnapshotsDir = "snapshots";

// Returns the present time to the nanosecond, so that names differ and sort by
// age.
std::string NewSnapshotName();

// Makes a backup of hard links as kSnapshotsDir/`name`, removes all but the
// newest few snapshots, and returns the name. Requires: one call at a time.
StatusOr<std::string> TakeSnapshot(const std::shared_ptr<FileSystem>& fs,
                                   std::string name, const StopFlag& stop);

// Makes a backup of hard links of the commit `manifest`, under `dir`. Requires:
// `manifest` keeps its files from being removed.
Status LinkCommit(FileSystem& fs, const Manifest& manifest,
                  const std::string& dir, const StopFlag& stop);

// Copies the backup `from` into the data directory `to`. That must be empty but
// for an embedded log, which is then kept instead of the backup's. A restore
// that was cut short may be run again.
StatusOr<Copied> Restore(const std::shared_ptr<FileSystem>& from,
                         FileSystem& to, const StopFlag& stop,
                         const ProgressSink& progress);

}  // namespace weir

#endif  // WEIR_PIPELINE_MAINTENANCE_BACKUP_H_
