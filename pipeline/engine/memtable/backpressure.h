#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_BACKPRESSURE_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_BACKPRESSURE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "pipeline/engine/memtable/memory_budget.h"
#include "pipeline/topn/ranking_log.h"
#include "storage/index/series_table.h"

namespace weir {

// Compares the memory of uncommitted data with the budget. It tells the commit
// loop when to commit, and makes decoders wait until there is room.
// Thread-safe.
class Backpressure {
 public:
  explicit Backpressure(const MemoryBudget& budget) : budget_(budget) {}

  // Records a change in the memory of uncommitted rows and rankings.
  void Adjust(UncommittedBytes change);
  // Sets the series table whose size counts against the budget. The previous
  // table also counts until EndCommit(). Requires: the first call precedes all
  // other methods.
  void ReplaceSeries(std::shared_ptr<const SeriesTable> series);
  // Asks for a commit although the rows fit their share. Decoders do not wait
  // for it.
  void RequestCommit();
  // Records that a commit has ended, which also answers RequestCommit().
  void EndCommit();

  // Returns whether the next commit should start a new series table.
  bool SeriesTableIsFull() const;
  // Returns whether a commit should start now.
  bool CommitIsDue() const;
  // Blocks until CommitIsDue(), for up to `timeout_ns`. Returns false after
  // Close().
  bool WaitUntilCommitIsDue(int64_t timeout_ns);
  // Blocks while the data that no commit has taken fills half of the `rows`
  // share or most of the `series` share, and while a running commit leaves
  // either share full. Returns false after Close(), or if `stop` ends the wait.
  bool WaitForRoom(const StopFlag& stop);
  // Ends all current and future waits.
  void Close();

  // These return the memory that counts against MemoryBudget::rows and
  // MemoryBudget::series.
  size_t row_bytes() const;
  size_t series_bytes() const;

 private:
  bool series_table_is_full() const WEIR_REQUIRES(mutex_);
  bool half_full() const WEIR_REQUIRES(mutex_);
  bool commit_is_due() const WEIR_REQUIRES(mutex_);
  bool has_room() const WEIR_REQUIRES(mutex_);

  const MemoryBudget budget_;
  mutable Mutex mutex_;
  CondVar room_;
  CondVar commit_due_;
  UncommittedBytes bytes_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const SeriesTable> series_ ABSL_GUARDED_BY(mutex_);
  size_t replaced_series_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  bool commit_requested_ ABSL_GUARDED_BY(mutex_) = false;
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_BACKPRESSURE_H_
