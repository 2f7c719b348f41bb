#ifndef WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_
#define WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_

#include <deque>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "ingest/batch/chunk.h"
#include "pipeline/engine/memtable/delete_filter.h"
#include "pipeline/engine/memtable/held_chunk.h"
#include "pipeline/engine/memtable/memory_budget.h"
#include "pipeline/topn/rebuild.h"
#include "pipeline/topn/topn_operator.h"
#include "storage/catalog/live_catalog.h"

namespace weir {

// Which stale windows a cut starts to rebuild.
enum class Rebuilds { kNone, kSettled, kAll };

// Everything since the last commit: the chunks, the offsets that they lead to,
// and the TopN operator, which has seen exactly those chunks. One lock covers
// the three, so any moment is a consistent cut across all partitions.
// Thread-safe.
class Memtable {
 public:
  // The uncommitted chunks, and the state after the last of them.
  struct State {
    ChunkList chunks;
    Progress progress;
    std::vector<RebuildTask> rebuilds;
  };

  // In bytes, of the budget's shares with these names.
  struct Usage {
    size_t rows = 0;
    size_t series = 0;
    size_t rankings = 0;
  };

  // `catalog` must outlive the memtable.
  Memtable(const Manifest& manifest, const LiveCatalog& catalog,
           const MemoryBudget& budget, SeriesHasher hasher);

  // The table that new chunks should use. Chunks of an older one cost more.
  std::shared_ptr<SeriesTable> series() const;

  // Does not wait. Requires: each source partition's chunks come in order.
  void Add(Chunk chunk);

  // Blocks while the memory budget is full. Returns false after Close(), or
  // once `given_up`, if set, returns true.
  bool WaitForRoom(const std::function<bool()>& given_up);
  bool WaitForRoom(const StopFlag& stop) {
    return WaitForRoom([&stop] { return stop.IsSet(); });
  }
  // Blocks until the memory budget calls for a checkpoint, for up to
  // `timeout_ns`. Returns false after Close().
  bool WaitUntilHalfFull(int64_t timeout_ns);
  bool IsHalfFull() const;
  Usage usage() const;
  void Close();

  // For a checkpoint: the chunks include every changed ranking, and share one
  // series table. Requires: the chunks of the last cut have been released.
  State Cut(Rebuilds rebuilds);
  // Drops the chunks of the last cut, once they are committed.
  void Release();

  // For a reader. Only rules of that name get their rankings into the chunks,
  // and only they are listed in the progress.
  State Peek(std::string_view rule);

  Partitions partitions() const;
  // Changes what chunks do not: where a source partition starts, and what the
  // log says of it.
  void ChangePartition(SourcePartition source_partition,
                       const std::function<void(PartitionProgress&)>& change);
  ShardProgress shard() const;
  void ChangeShard(const std::function<void(ShardProgress&)>& change);
  // While held, no change moves the `log_start` of a source partition that
  // exists.
  void HoldLogStarts(bool held);

  // Applies a delete to the chunks that follow. Returns the times at which it
  // may cover rows of those before.
  TimeRange AddDelete(std::shared_ptr<const Tombstone> tombstone);
  // Runs the rules that the catalog has now. Requires: no checkpoint is under
  // way, and `committed` is the last.
  void AdoptRules(const Manifest& committed);

  // Makes the windows at these times stale: of the rules over each resource, or
  // of the rule whose rankings it holds.
  void Invalidate(const ChangedTimes& changed);
  // The same for all times at which the resource has rows.
  void InvalidateAll(ResourceId resource);
  // Keeps rebuilds away from the parts that are set aside.
  void NoteDamage(const SegmentList& segments);
  // Frees the open windows of the segments that a commit has removed.
  void NoteRemovals(const SegmentList& before, const SegmentList& after);

  // Whether a cut would rebuild anything.
  bool HasRebuilds(Rebuilds rebuilds);
  // Lets the windows that were overwritten so far count as settled.
  void ForgetOverwrites();
  // Runs `change` on a rule's operator.
  void WithRule(ResourceId rule,
                const std::function<void(RuleOperator&)>& change);

 private:
  // All of these require that mutex_ is held.
  void Append(std::shared_ptr<const HeldChunk> chunk);
  // Appends the rankings that the rules have written.
  void HoldRankings();
  TimeRange HeldSpan(ResourceId resource) const;
  void DropPassedDeletes();
  void Renumber(const Catalog& catalog, Chunk& chunk);
  bool half_full() const;
  bool series_are_due() const;

  const LiveCatalog& catalog_;
  const MemoryBudget budget_;
  const SeriesHasher hasher_;

  // Guards all below.
  mutable Mutex mutex_;
  CondVar room_;
  CondVar filled_;
  bool closed_ = false;
  std::shared_ptr<SeriesTable> series_;
  TopNOperator topn_;
  Partitions partitions_;
  ShardProgress shard_;
  bool log_starts_held_ = false;
  // The deletes that cover records not read yet.
  Tombstones deletes_;
  ChunkList chunks_;
  size_t bytes_ = 0;
  // The share of chunks_ and bytes_ that a checkpoint is writing.
  size_t cut_chunks_ = 0;
  size_t cut_bytes_ = 0;
  // Of the series table that it has retired, if any.
  size_t cut_series_bytes_ = 0;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_MEMTABLE_MEMTABLE_H_
