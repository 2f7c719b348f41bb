#ifndef WEIR_STORAGE_SCAN_SNAPSHOT_BATCHER_H_
#define WEIR_STORAGE_SCAN_SNAPSHOT_BATCHER_H_

#include <memory>
#include <optional>
#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "storage/scan/live_snapshot.h"

namespace weir {

// Lets concurrent queries share the work of producing a snapshot. Thread-safe.
//
// One snapshot is produced at a time. A query that arrives meanwhile cannot use
// that snapshot, which may lack a write that the query's client has been told
// of. All such queries form a batch, and share the next one.
class SnapshotBatcher {
 public:
  using Producer = absl::FunctionRef<SnapshotOr(const SnapshotNeeds&)>;

  // Returns the result of a producer that started after this call did. That is
  // `produce` or the producer of another query in the batch, and it is given
  // the needs of the whole batch.
  SnapshotOr Get(const SnapshotNeeds& needs, Producer produce);

 private:
  // Protected by `mutex_`. `needs` stays the same once production has started.
  struct Batch {
    SnapshotNeeds needs;
    std::optional<SnapshotOr> result;
  };

  Mutex mutex_;
  CondVar produced_;
  bool producing_ ABSL_GUARDED_BY(mutex_) = false;
  // The batch that new queries join, or null.
  std::shared_ptr<Batch> waiting_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_SNAPSHOT_BATCHER_H_
