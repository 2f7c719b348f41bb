#ifndef WEIR_QUERY_SVC_EXEC_PINNED_VIEWS_H_
#define WEIR_QUERY_SVC_EXEC_PINNED_VIEWS_H_

#include <cstdint>
#include <list>
#include <optional>
#include <thread>

#include "common/base/mutex.h"
#include "compute/context/query_limits.h"
#include "storage/scan/view.h"

namespace weir {

// Keeps views alive between the pages of a statement, so that all its pages
// read one state. A view holds files on disk and uncommitted rows in memory, so
// a background thread releases it once no page has used it for
// `query.page_timeout`. When there are too many views, or their uncommitted
// rows take more than `query.memory`, the least recently used views are
// released. Thread-safe.
class PinnedViews {
 public:
  explicit PinnedViews(const QueryLimits& limits = {}) : limits_(limits) {}
  ~PinnedViews();

  // Keeps `view`, and returns an ID for it that is random and not 0.
  uint64_t Pin(View view);
  // Returns the view and restarts its timeout. Returns nothing if the view has
  // been released, or if its data directory has been replaced.
  std::optional<View> Use(uint64_t id);
  // Releases the view, if it is still kept.
  void Unpin(uint64_t id);

 private:
  struct Entry {
    uint64_t id;
    View view;
    // Detects that a copy of another replica has replaced the view's data
    // directory. Null if the view has no files.
    std::unique_ptr<FileLock> directory;
    int64_t expires_at;
  };

  void ReleaseExpiredViews();
  uint64_t MemoryBytes() const WEIR_REQUIRES(mutex_);

  const QueryLimits limits_;
  Mutex mutex_;
  CondVar changed_;
  // Sorted by `expires_at`, ascending.
  std::list<Entry> entries_ ABSL_GUARDED_BY(mutex_);
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
  // Started by the first Pin().
  std::thread expiry_thread_ ABSL_GUARDED_BY(mutex_);
};

// Returns the error for a page whose statement's view has been released.
Status ViewReleasedError();

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_PINNED_VIEWS_H_
