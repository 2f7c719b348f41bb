#ifndef WEIR_STORAGE_SCAN_STORE_READER_H_
#define WEIR_STORAGE_SCAN_STORE_READER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include "common/base/mutex.h"
#include "common/rpc/live_source.h"
#include "storage/scan/follow.h"
#include "storage/scan/view.h"

namespace weir {

// What a view must include of the data that is not committed yet.
struct ViewNeeds {
  bool rows = true;
  bool dead_letters = false;
  // The name of the TopN rule whose rankings will be read, or empty. It selects
  // the rules of that name in all groups. Requires: `rows` is set if this is.
  std::string rule;
};

// Opens views of a data directory, which it never writes. Thread-safe.
//
// A view holds a shared lock on the root file. The ingester removes files in
// the order in which commits dropped them, and waits for each replaced root
// file to be unlocked. A view's lock therefore keeps the files of its commit,
// and of all later commits, from being removed.
class StoreReader {
 public:
  // Without an `ingester`, views have only committed data. Otherwise the
  // ingester must outlive the reader.
  StoreReader(std::shared_ptr<const FileSystem> fs, LiveSource* ingester);

  // Returns a view of the ingester's current snapshot, or of the newest commit
  // if the ingester does not answer. Gives Unavailable if no ingester has ever
  // committed in the directory.
  StatusOr<View> Open(const ViewNeeds& needs);

  // Returns the store ID in the root file. The ingester is not asked.
  StatusOr<uint64_t> StoreId();

 private:
  // Locks the current root file, and reads it unless `root` is null.
  StatusOr<std::shared_ptr<FileLock>> LockRoot(std::string* root);
  StatusOr<View> OpenCommitted();
  StatusOr<std::shared_ptr<const Manifest>> Decode(const std::string& root);

  const std::shared_ptr<const FileSystem> fs_;
  // At most one of these two is set, depending on where the ingester runs.
  SnapshotSource* const in_process_;
  std::optional<SnapshotFetcher> remote_;
  Mutex mutex_;
  // The last root file that was decoded, and the result.
  std::string root_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const Manifest> manifest_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_STORE_READER_H_
