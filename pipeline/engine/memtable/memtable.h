#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <vector>
#include "absl/functional/function_ref.h"
#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "ingest/batch/chunk.h"
#include "pipeline/engine/commit/commit_kind.h"
#include "pipeline/engine/memtable/backpressure.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "pipeline/engine/memtable/held_chunk.h"
#include "pipeline/engine/memtable/memory_budget.h"
#include "pipeline/engine/memtable/offset_tracker.h"
#include "pipeline/engine/memtable/pending_deletes.h"
#include "pipeline/engine/memtable/row_buffer.h"
#include "pipeline/topn/rebuild.h"
#include "pipeline/topn/topn_operator.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Which stale TopN windows a commit starts to rebuild. kSettled leaves out
// those with an overwrite since the last Memtable::ForgetOverwrites().
enum class Rebuilds { kNone, kSettled, kAll };

// Holds everything that has been read since the last commit. It delegates to a
// RowBuffer, an OffsetTracker, PendingDeletes, a TopNOperator and Backpressure,
// and serializes all their changes. Thread-safe.
//
// One mutex orders the changes, so rows, offsets and rankings are consistent
// after each change, across all partitions. The mutex is never held during I/O
// or while a TopN rule works: tasks for rules are queued under the mutex, and
// run after it is released.
class Memtable {
 public:
  // A consistent snapshot of the memtable.
  struct Contents {
    // The value of version() when the snapshot was taken.
    uint64_t version = 0;
    // The last commit. No row is both in it and in `chunks`.
    std::shared_ptr<const Manifest> manifest;
    // The number of the last commit that was not a merge. While it stays the
    // same, `chunks` only grows.
    uint64_t base_commit = 0;
    ChunkList chunks;
    // The series table for rows that are made from `rankings`.
    std::shared_ptr<SeriesTable> series;
    // The state after the last chunk. `rules` has only the rules in `rankings`.
    Progress progress;
    std::vector<RuleRankings> rankings;
  };

  // What a commit must store.
  struct CommitInput {
    // The rows and the changed rankings. They all use one series table.
    ChunkList chunks;
    Progress progress;
    // The windows that are now "rebuilding". They must be read from this
    // commit.
    std::vector<RebuildTask> rebuilds;
  };

  // The bytes in use of the MemoryBudget's shares with these names.
  struct Usage {
    size_t rows = 0;
    size_t series = 0;
    size_t rankings = 0;
  };

  // Continues from the commit `manifest`. `catalog` must outlive the memtable.
  Memtable(std::shared_ptr<const Manifest> manifest, const LiveCatalog& catalog,
           const MemoryBudget& budget, SeriesHasher hasher);

  // Rows.

  // Returns the series table that new chunks should use. Add() accepts chunks
  // of an earlier table too, but must convert them.
  std::shared_ptr<SeriesTable> series() const;
  // Adds the chunk's rows, dead letters and offsets in one step, and ranks the
  // rows. It does not wait for room. Requires: each source partition's chunks
  // come in order.
  void Add(Chunk chunk);
  // Applies a delete to the chunks that follow. Returns the span of the times
  // at which the delete may cover rows that are already in the memtable.
  TimeRange AddDelete(const std::shared_ptr<const Tombstone>& tombstone);

  // Back-pressure. See Backpressure for the contracts.

  bool WaitForRoom(const StopFlag& stop) {
    return backpressure_.WaitForRoom(stop);
  }

  bool WaitUntilCommitIsDue(int64_t timeout_ns) {
    return backpressure_.WaitUntilCommitIsDue(timeout_ns);
  }
  bool CommitIsDue() const { return backpressure_.CommitIsDue(); }
  // Asks for an early commit, unless Contents::base_commit no longer equals
  // `base_commit`.
  void RequestCommit(uint64_t base_commit);
  void Close() { backpressure_.Close(); }
  Usage usage() const;

  // Offsets. The callbacks run under the memtable's mutex.

  Partitions partitions() const;
  // Runs `change` on a source partition's progress. It is for the fields that
  // Add() does not update: where the partition starts, and what the log reports
  // about it.
  void ChangePartition(SourcePartition source_partition,
                       const std::function<void(PartitionProgress&)>& change);
  ShardProgress shard() const;
  void ChangeShard(const std::function<void(ShardProgress&)>& change);
  // See OffsetTracker::FreezeLogStarts().
  void FreezeLogStarts(bool frozen);

  // Rankings. See TopNOperator and RuleOperator for methods of the same names.

  // Starts and stops rules so that they match the live catalog. Requires: no
  // checkpoint is running, and `committed` is the last commit.
  void AdoptRules(const Manifest& committed);
  void Invalidate(const ChangedTimes& changed);
  void InvalidateAll(ResourceId resource);
  void ForgetOverwrites();
  // Returns whether BeginCommit(rebuilds) would start a rebuild.
  bool HasRebuilds(Rebuilds rebuilds);
  // Runs `change` on the rule's operator, if the rule still exists, and waits
  // for it. It may run on another thread.
  void WithRule(ResourceId rule, const RuleQueue::Task& change);

  // Commits.

  // Returns all that is uncommitted. It stays in the memtable until OnCommit()
  // reports a checkpoint. Requires: the last result was committed, or had no
  // chunks.
  CommitInput BeginCommit(Rebuilds rebuilds);
  // Takes `manifest` as the last commit, and in the same step drops what that
  // commit has stored. Requires: called for every commit, in order.
  void OnCommit(std::shared_ptr<const Manifest> manifest, CommitKind kind);

  // Snapshots.

  // Returns a number that rises with every change that a query could see. It
  // takes no lock.
  uint64_t version() const { return version_; }
  // Returns the contents, with the rankings of the rules that have these names.
  // It adds nothing for a commit to store.
  Contents Read(const std::set<std::string>& rule_names);

 private:
  // Runs `body` under the mutex, and then the tasks that it has given to rules.
  void RunInOrder(absl::FunctionRef<void()> body) ABSL_LOCKS_EXCLUDED(mutex_);
  // Like RunInOrder(), for a change that queries must see, which therefore
  // raises version().
  void Change(absl::FunctionRef<void()> body) ABSL_LOCKS_EXCLUDED(mutex_);
  void Rank(const Catalog& catalog, Chunk& chunk) WEIR_REQUIRES(mutex_);
  Progress CurrentProgress() const WEIR_REQUIRES(mutex_);

  const LiveCatalog& catalog_;
  const MemoryBudget budget_;
  const SeriesHasher hasher_;
  Backpressure backpressure_;
  std::atomic<uint64_t> version_ = 0;

  mutable Mutex mutex_;
  std::shared_ptr<const Manifest> manifest_ ABSL_GUARDED_BY(mutex_);
  uint64_t base_commit_ ABSL_GUARDED_BY(mutex_);
  RowBuffer rows_ ABSL_GUARDED_BY(mutex_);
  OffsetTracker offsets_ ABSL_GUARDED_BY(mutex_);
  PendingDeletes deletes_ ABSL_GUARDED_BY(mutex_);
  TopNOperator topn_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_
