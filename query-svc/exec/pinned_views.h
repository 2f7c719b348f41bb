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

// Keeps views between the pages of a statement, so that all its pages read one
// state. A view keeps its files on the disk and its uncommitted rows in memory,
// so it is released once no page has used it for `query.page_timeout`. When
// there are too many, the one that was used longest ago goes. Thread-safe.
class PinnedViews {
 public:
  explicit PinnedViews(const QueryLimits& limits = {}) : limits_(limits) {}
  ~PinnedViews();

  // Returns an ID that is not 0, and that no other process gives out.
  uint64_t Pin(View view);
  // Starts the view's timeout again. Gives nothing if it has been released,
  // or if its directory has been replaced.
  std::optional<View> Use(uint64_t id);
  void Unpin(uint64_t id);

 private:
  struct Entry {
    uint64_t id;
    View view;
    // Its store's directory, which a copy of another replica may replace. Null
    // if the view has no files.
    std::unique_ptr<FileLock> directory;
    int64_t expires_at;
  };

  void ReleaseExpiredViews();
  // Requires: mutex_ is held.
  uint64_t MemoryBytes() const;

  const QueryLimits limits_;
  // Guards all below.
  Mutex mutex_;
  CondVar changed_;
  // Ascending by `expires_at`.
  std::list<Entry> entries_;
  bool closing_ = false;
  // Started by the first Pin().
  std::thread expiry_thread_;
};

// The error for a page whose statement's view has been released.
Status ViewReleasedError();

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_PINNED_VIEWS_H_
