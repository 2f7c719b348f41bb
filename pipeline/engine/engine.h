#ifndef WEIR_PIPELINE_ENGINE_ENGINE_H_
#define WEIR_PIPELINE_ENGINE_ENGINE_H_

#include <atomic>
#include <functional>
#include <memory>

#include "common/base/mutex.h"
#include "pipeline/engine//admission.h"
#include "pipeline/engine/commit/dead_letter_editor.h"
#include "pipeline/engine/commit/recovery.h"
#include "pipeline/engine/flush/flush.h"
#include "pipeline/engine/memory_parts.h"
#include "pipeline/engine/merge/compactor.h"
#include "storage/catalog/declarations.h"
#include "storage/scan/store_reader.h"

namespace weir {

struct EngineOptions {
  std::shared_ptr<FileSystem> fs;
  StoreOpener open_store;
  Declarations declarations;
  MemoryBudget budget;
  Limits limits;
  size_t writer_threads = 0;
  SeriesHasher hasher = HashSeries;
  std::function<int64_t()> clock = NowNanos;
  // That of an earlier engine of this process, whose readers may still be at
  // work.
  std::shared_ptr<Garbage> garbage;
  // If set, it brings the recovered manifest up to date, and `declarations` are
  // not used.
  std::function<Status(Manifest&)> adopt;
};

// What a full merge has left.
struct StoreSize {
  uint64_t parts = 0;
  uint64_t bytes = 0;
};

// The writing side of a data directory. It does nothing by itself: each step is
// a call, which the ingester's threads make at their own pace, and a test in
// any order that it likes. Thread-safe. After a failed commit, close it and
// open it again.
class Engine final : public LiveSource {
 public:
  class Transaction;

  // Recovers the directory and applies the declarations. Requires: the caller
  // holds LockDirectory() for as long as the engine lives.
  static StatusOr<std::unique_ptr<Engine>> Open(EngineOptions options);

  const EngineOptions& options() const { return options_; }
  LiveCatalog& catalog() { return catalog_; }
  Memtable& memtable() { return memtable_; }
  Compactor& compactor() { return compactor_; }
  const MemoryBudget& budget() const { return options_.budget; }
  std::shared_ptr<const Manifest> committed() const {
    return committer_.current();
  }
  View CommittedView() const {
    return View::Of(options_.fs, committed(), options_.clock());
  }
  FileId NewId() { return committer_.NewId(); }
  DeadLetterEditor EditDeadLetters(DeadLetterFiles files);

  // Turns the chunk's rows that are over a limit into dead letters.
  Status Admit(Chunk& chunk) {
    return admission_.Check(*catalog_.current(), options_.clock(), chunk);
  }

  // Commits every chunk added so far, and lets old segments expire.
  Status Checkpoint();

  // Returns whether there was anything to merge.
  StatusOr<bool> MergeSome(const StopFlag& stop);

  // Rebuilds the windows that are stale now. The results are committed with the
  // next checkpoint.
  Status RebuildStale(Rebuilds rebuilds, const StopFlag& stop);

  // Commits, rebuilds, merges each shard into one part, and removes what
  // deleted rows have left elsewhere.
  Status Compact(const StopFlag& stop,
                 const std::function<void(StoreSize)>& report);

  // Removes the files that commits have dropped, as their readers end. What is
  // still read after the timeout goes with a later checkpoint. Returns whether
  // all are gone.
  bool AwaitRemovals(int64_t timeout_ns, const StopFlag& stop);

  // Waits for the replay or import that runs, if any. While the result lives,
  // nothing is dropped that staged parts may need: no segment for being empty,
  // and no tombstone or overwritten row because the log has moved on.
  std::shared_ptr<void> BeginReplay();
  bool replaying() const { return replaying_; }

  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override;

 private:
  using Edit = std::function<void(Manifest&)>;

  Engine(EngineOptions options, std::shared_ptr<CheckpointStore> store,
         Manifest declared);

  // These three are in engine_erasure.cc.
  // Removes what deleted rows leave outside the parts: their series, their text
  // in dead letters, and old values in the checkpoint store.
  Status EraseRemnants(const StopFlag& stop);
  // Prunes the series indexes of properties of which half is unused.
  Status PrunePropertySeries(const StopFlag& stop);
  // Rewrites the series index of the segment at `time` without its unused
  // series. Commits wait meanwhile, since their rows may use those again.
  Status PruneSeries(const std::string& group, int64_t time,
                     const StopFlag& stop);

  // On success, `tasks` must be rebuilt from the view that it returns.
  StatusOr<View> CommitCut(Rebuilds rebuilds, std::vector<RebuildTask>& tasks);
  // These require that checkpoint_mutex_ is held.
  Status Write(const Memtable::State& cut, DeadLetterEditor& dead_letters,
               const Edit& edit);
  StatusOr<Flushed> WriteParts(const ChunkList& chunks, const View& view);
  Status Publish(const ChunkList& chunks, const Flushed& flushed, bool release,
                 const Edit& edit);

  const EngineOptions options_;
  const std::shared_ptr<CheckpointStore> store_;
  LiveCatalog catalog_;
  Memtable memtable_;
  Committer committer_;
  Compactor compactor_;
  Admission admission_;
  WorkerPool writers_;

  // Taken in this order, with the compactor's after the first.
  Mutex replay_mutex_;
  Mutex rebuild_mutex_;
  Mutex checkpoint_mutex_;
  // Held while rows pass from the memtable to the manifest, and while a reader
  // looks at both, so that it sees each row once.
  Mutex handover_mutex_;
  std::atomic<bool> replaying_ = false;
  Status checkpoint_failure_;  // Guarded by checkpoint_mutex_.
  // By segment: its two epochs when pruning last gained nothing or failed.
  // Guarded by checkpoint_mutex_.
  std::map<FileId, std::pair<FileId, FileId>> pruned_;
  MemoryParts memory_parts_;  // Guarded by handover_mutex_.
  // The catalog that readers were last sent. Guarded by handover_mutex_.
  std::shared_ptr<const Catalog> followed_catalog_;
  uint64_t followed_catalog_id_ = 0;
};

// A change that commits together with the memtable. While it lives, no other
// checkpoint runs and no rebuild starts, so windows that it makes stale are
// still so when it commits. Decoding, merges and queries go on.
class Engine::Transaction {
 public:
  explicit Transaction(Engine& engine)
      : engine_(engine),
        lock_(engine.checkpoint_mutex_),
        dead_letters_(
            engine.EditDeadLetters(engine.committed()->dead_letter_files)) {}

  // Changes to them take effect with Commit().
  DeadLetterEditor& dead_letters() { return dead_letters_; }

  // Takes the values of these deletes out of the paths of unmapped fields, the
  // committed dead letters, and those that Commit() adds. It cannot reach those
  // that a running replay has read.
  void EraseTexts(const Tombstones& deletes);

  // Commits the memtable, and what `edit` then makes of the manifest. Requires:
  // called at most once.
  Status Commit(const Edit& edit);

  // Commits `edit` alone, and leaves the memtable as it is.
  Status CommitAside(const Edit& edit);

  // Writes and syncs the chunks' parts, and returns them. It commits only their
  // segments and series, so that live rows agree with them on both.
  StatusOr<SegmentList> Stage(const ChunkList& chunks);

 private:
  Engine& engine_;
  const MutexLock lock_;
  DeadLetterEditor dead_letters_;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_ENGINE_ENGINE_H_
