#ifndef WEIR_PIPELINE_ENGINE_ENGINE_H_
#define WEIR_PIPELINE_ENGINE_ENGINE_H_

#include <atomic>
#include <functional>
#include <memory>

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>
#include "common/base/mutex.h"
#include "common/base/stop_flag.h"
#include "common/base/time.h"
#include "common/rpc/live_source.h"
#include "pipeline/engine/admission.h"
#include "pipeline/engine/commit/committer.h"
#include "pipeline/engine/commit/dead_letter_editor.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/engine/flush/flush.h"
#include "pipeline/engine/memtable/memtable.h"
#include "pipeline/engine/merge/compactor.h"
#include "pipeline/engine/snapshot/snapshot_publisher.h"
#include "storage/catalog/declarations.h"
#include "storage/merge/prune_series.h"
#include "storage/scan/store_reader.h"

namespace weir {

struct EngineOptions {
  // The data directory.
  std::shared_ptr<FileSystem> fs;
  StoreOpener open_store;
  // The groups, resources, rules and sources of the config.
  Declarations declarations;
  MemoryBudget budget;
  Limits limits;
  // The threads that write a commit's parts. With 0, the committing thread
  // does.
  size_t writer_threads = 0;
  SeriesHasher hasher = HashSeries;
  // Returns the wall time that decides which segments have expired.
  std::function<int64_t()> clock = NowNanos;
  // If set, the Garbage of an earlier engine on this directory, whose queries
  // may still be running.
  std::shared_ptr<Garbage> garbage;
  // If set, this function updates the recovered manifest, and `declarations`
  // are not used.
  std::function<Status(Manifest&)> adopt;
  // Whether a thread of the engine builds the snapshots for queries. Otherwise
  // a query's own thread does, which suits a test that runs one step at a time.
  bool snapshot_thread = true;
};

// The number and the total size of a store's parts.
struct StoreSize {
  uint64_t parts = 0;
  uint64_t bytes = 0;
};

// The writing side of a data directory. The engine does nothing by itself: each
// step is a call, which the runtime's threads make at their own pace, and a
// test in any order. Thread-safe. After a failed commit every later commit
// fails, and the engine must be destroyed and opened again.
class Engine final : public LiveSource, public SnapshotSource {
 public:
  class Transaction;
  class ReplayLock;

  // Recovers the directory and applies the declarations. Requires: the caller
  // holds LockDirectory() for as long as the engine lives.
  static StatusOr<std::unique_ptr<Engine>> Open(EngineOptions options);

  const EngineOptions& options() const { return options_; }
  LiveCatalog& catalog() { return catalog_; }
  Memtable& memtable() { return memtable_; }
  Compactor& compactor() { return compactor_; }
  const MemoryBudget& budget() const { return options_.budget; }
  // See Committer::current().
  std::shared_ptr<const Manifest> committed() const {
    return committer_.current();
  }
  // Returns a view of the last commit, without the memtable.
  View CommittedView() const {
    return View::Of(options_.fs, committed(), options_.clock());
  }
  FileId NewId() { return committer_.NewId(); }
  // Returns an editor that starts from `files`.
  DeadLetterEditor EditDeadLetters(DeadLetterFiles files);

  // Turns the chunk's rows that are over a limit into dead letters.
  Status Admit(Chunk& chunk) {
    return admission_.Check(*catalog_.current(), options_.clock(), chunk);
  }

  // Commits every chunk added so far, and removes expired segments.
  Status Checkpoint();

  // Runs one round of merges. Returns whether there was anything to merge.
  StatusOr<bool> MergeSome(const StopFlag& stop);

  // Commits, and then rebuilds the TopN windows that were stale at that commit.
  // The next checkpoint stores the results.
  Status RebuildStale(Rebuilds rebuilds, const StopFlag& stop);

  // Commits, rebuilds, merges each shard into one part, and removes what
  // deleted rows have left elsewhere. `report` is called before each round of
  // merges.
  Status Compact(const StopFlag& stop,
                 const std::function<void(StoreSize)>& report);

  // Removes the files that commits have dropped, as the queries that read them
  // end. Returns whether all are gone within the timeout. A later checkpoint
  // removes the rest.
  bool AwaitRemovals(int64_t timeout_ns, const StopFlag& stop);

  // Waits until no other replay or import runs, and returns the lock for one.
  // The lock must not outlive the engine.
  std::unique_ptr<ReplayLock> BeginReplay();
  // Returns whether a ReplayLock exists.
  bool replaying() const { return replaying_; }

  SnapshotOr GetSnapshot(const SnapshotNeeds& needs) override {
    return snapshots_.Get(needs);
  }
  SnapshotSource* in_process() override { return this; }
  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override;

 private:
  using Edit = std::function<void(Manifest&)>;

  Engine(EngineOptions options, std::shared_ptr<CheckpointStore> store,
         const std::shared_ptr<const Manifest>& declared);

  // The next three methods are in engine_erasure.cc.

  // Removes what deleted rows leave outside the parts: their series, their text
  // in dead letters, and old values in the checkpoint store.
  Status EraseRemnants(const StopFlag& stop);
  // Calls PruneSeries() for each segment of properties in which half of the
  // indexed series are unused.
  Status PrunePropertySeries(const StopFlag& stop);
  // Rewrites the series index of the segment `seen` without its unused series.
  // Commits wait meanwhile, since their rows may use those series again.
  // `kept`, if set, lists the used series of `seen`. It is ignored if the
  // segment has changed since.
  Status PruneSeries(const std::shared_ptr<const Segment>& seen,
                     std::optional<SeriesList> kept, const StopFlag& stop);

  // Runs a checkpoint, and returns a view of its commit. On success the caller
  // must rebuild `tasks` from that view.
  StatusOr<View> CheckpointAndPlan(Rebuilds rebuilds,
                                   std::vector<RebuildTask>& tasks);
  // Writes the input's files, and commits them together with `edit`.
  Status Write(const Memtable::CommitInput& input,
               DeadLetterEditor& dead_letters, const Edit& edit)
      WEIR_REQUIRES(checkpoint_mutex_);
  // Writes and syncs the chunks as parts that add to `view`.
  StatusOr<Flushed> WriteParts(const ChunkList& chunks, const View& view)
      WEIR_REQUIRES(checkpoint_mutex_);
  // Commits `edit`, which lists the index files that `chunks` were flushed to.
  Status CommitFlushed(CommitKind kind, const ChunkList& chunks,
                       const Flushed& flushed, const Edit& edit)
      WEIR_REQUIRES(checkpoint_mutex_);
  void SetReplaying(bool replaying) WEIR_REQUIRES(replay_mutex_);

  const EngineOptions options_;
  const std::shared_ptr<CheckpointStore> store_;
  LiveCatalog catalog_;
  Memtable memtable_;
  SnapshotPublisher snapshots_;
  Committer committer_;
  Compactor compactor_;
  Admission admission_;
  WorkerPool writers_;

  // Held while `replaying_` changes. It guards no data, because the flag is
  // read without it.
  Mutex replay_mutex_;
  CondVar replay_ended_;
  std::atomic<bool> replaying_ = false;

  // A thread that needs several locks takes them in this order: the ReplayLock,
  // the compactor's, `rebuild_mutex_`, `checkpoint_mutex_`. Queries take none.
  // `rebuild_mutex_` guards no data; it lets one rebuild run at a time.
  Mutex rebuild_mutex_;
  Mutex checkpoint_mutex_ ABSL_ACQUIRED_AFTER(rebuild_mutex_);
  Status checkpoint_failure_ ABSL_GUARDED_BY(checkpoint_mutex_);
  // By segment ID: the epochs of its series index and its documents at the last
  // attempt to prune it. The attempt is not repeated until one of them changes.
  std::map<FileId, std::pair<FileId, FileId>> pruned_
      ABSL_GUARDED_BY(checkpoint_mutex_);
};

// The right to run a replay or an import, which one holder has at a time. Any
// thread may destroy it.
//
// While the lock exists, the engine drops nothing that staged parts may need:
// no segment for being empty, and no tombstone or overwritten row because the
// log has moved past it.
class Engine::ReplayLock {
 public:
  explicit ReplayLock(Engine& engine);
  ReplayLock(const ReplayLock&) = delete;
  ReplayLock& operator=(const ReplayLock&) = delete;
  ~ReplayLock();

 private:
  Engine& engine_;
};

// A change that commits together with the memtable. While a transaction exists,
// no other checkpoint runs and no rebuild starts, so windows that it makes
// stale are still stale when it commits. Decoding, merges and queries go on.
// One thread must create, use and destroy it.
class Engine::Transaction {
 public:
  explicit Transaction(Engine& engine)
      : engine_(engine),
        lock_(engine.checkpoint_mutex_),
        dead_letters_(
            engine.EditDeadLetters(engine.committed()->dead_letter_files)) {}

  // Returns the editor of the dead letters. Its changes take effect with
  // Commit().
  DeadLetterEditor& dead_letters() { return dead_letters_; }

  // Removes the values that these deletes name from the paths of unmapped
  // fields, from the committed dead letters, and from those that Commit() adds.
  // It cannot reach the dead letters that a running replay has read.
  void EraseTexts(const Tombstones& deletes);

  // Commits the memtable, together with the changes that `edit` then makes to
  // the manifest. Requires: called at most once.
  Status Commit(const Edit& edit);

  // Commits `edit` alone, and leaves the memtable as it is.
  Status CommitWithoutMemtable(const Edit& edit);

  // Writes and syncs the chunks' parts, and returns them uncommitted. It
  // commits only their segments and series indexes, so that rows which are
  // ingested meanwhile use the same segments and series IDs.
  StatusOr<SegmentList> Stage(const ChunkList& chunks);

 private:
  Engine& engine_;
  const MutexLock lock_;
  DeadLetterEditor dead_letters_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_ENGINE_H_
