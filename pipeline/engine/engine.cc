#include "pipeline/engine/engine.h"

#include <algorithm>
#include "common/base/logging.h"
#include "common/base/text.h"
#include "pipeline/engine/commit/checkpoint.h"
#include "pipeline/engine/flush/filled_columns.h"
#include "pipeline/engine/timings.h"
#include "storage/manifest/config_changes.h"
#include "storage/scan/follow.h"

namespace weir {

namespace {

Status ApplyDeclarations(const Declarations& declarations, int64_t now,
                         Manifest& manifest) {
  WEIR_ASSIGN_OR_RETURN(Catalog catalog,
                        Declare(*manifest.progress.catalog, declarations));
  for (Source& source : catalog.sources) {
    source.has_format1_rows &= std::ranges::any_of(
        manifest.progress.partitions, [&](const auto& entry) {
          return SourceOf(entry.first) == source.id &&
                 entry.second.next_offset > 0;
        });
  }
  ClearRetentionCutoffs(*manifest.progress.catalog, catalog, manifest);
  for (const std::string& change : DescribeConfigChanges(
           *manifest.progress.catalog, catalog, manifest.segments, now))
    LogWarning(change);
  manifest.progress.catalog =
      std::make_shared<const Catalog>(std::move(catalog));
  return OkStatus();
}

StoreSize SizeOf(const Manifest& manifest) {
  StoreSize size;
  ForEachPart(manifest.segments,
              [&](const Segment&, Slot slot, const PartInfo& part) {
                size.parts += slot != kIndexSlot;
                size.bytes += part.bytes;
              });
  return size;
}

}  // namespace

StatusOr<std::unique_ptr<Engine>> Engine::Open(EngineOptions options) {
  if (options.garbage == nullptr)
    options.garbage = std::make_shared<Garbage>(options.fs);
  WEIR_ASSIGN_OR_RETURN(
      Recovered recovered,
      Recover(*options.fs, options.open_store, *options.garbage));
  WEIR_RETURN_IF_ERROR(options.adopt ? options.adopt(recovered.manifest)
                                     : ApplyDeclarations(options.declarations,
                                                         options.clock(),
                                                         recovered.manifest));
  std::unique_ptr<Engine> engine(new Engine(
      std::move(options), std::move(recovered.store),
      std::make_shared<const Manifest>(std::move(recovered.manifest))));
  WEIR_RETURN_IF_ERROR(Transaction(*engine).Commit([](Manifest&) {}));
  engine->committer_.CollectGarbageAndSegments();
  return engine;
}

Engine::Engine(EngineOptions options, std::shared_ptr<CheckpointStore> store,
               const std::shared_ptr<const Manifest>& declared)
    : options_(std::move(options)),
      store_(std::move(store)),
      catalog_(declared->progress.catalog),
      memtable_(declared, catalog_, options_.budget, options_.hasher),
      snapshots_(memtable_, options_.fs, options_.budget, options_.clock,
                 options_.snapshot_thread),
      committer_(*options_.fs, *store_, *options_.garbage, declared,
                 [this](const std::shared_ptr<const Manifest>& manifest,
                        CommitKind kind) {
                   memtable_.OnCommit(manifest, kind);
                   snapshots_.OnCommit(manifest->commit, kind);
                 }),
      compactor_(*options_.fs, committer_),
      admission_(options_.limits, [this] { return CommittedView(); }),
      writers_(options_.writer_threads, "weir-write") {}

DeadLetterEditor Engine::EditDeadLetters(DeadLetterFiles files) {
  return {*options_.fs, [this] { return NewId(); },
          options_.limits.dead_letter_bytes, std::move(files)};
}

Status Engine::Checkpoint() {
  std::vector<RebuildTask> none;
  return CheckpointAndPlan(Rebuilds::kNone, none).status();
}

StatusOr<View> Engine::CheckpointAndPlan(Rebuilds rebuilds,
                                         std::vector<RebuildTask>& tasks) {
  const MutexLock lock(checkpoint_mutex_);
  WEIR_RETURN_IF_ERROR(checkpoint_failure_);
  {
    Memtable::CommitInput input = memtable_.BeginCommit(rebuilds);
    tasks = std::move(input.rebuilds);
    const std::shared_ptr<const Manifest> last = committed();
    if (!input.chunks.empty() || input.progress != last->progress ||
        HasExpiredSegments(*last, options_.clock()) ||
        (!replaying_ && std::ranges::any_of(last->segments, IsEmptySegment))) {
      DeadLetterEditor dead_letters = EditDeadLetters(last->dead_letter_files);
      checkpoint_failure_ = Write(input, dead_letters, [](Manifest&) {});
      WEIR_RETURN_IF_ERROR(checkpoint_failure_);
    }
  }
  committer_.CollectGarbageAndSegments();
  return CommittedView();
}

StatusOr<Flushed> Engine::WriteParts(const ChunkList& chunks,
                                     const View& view) {
  const size_t slab_bytes =
      options_.budget.slabs / std::max<size_t>(options_.writer_threads, 1);
  WEIR_ASSIGN_OR_RETURN(
      Flushed flushed,
      Flush(chunks, {*options_.fs, view, [this] { return NewId(); }, writers_,
                     slab_bytes}));
  if (flushed.expired_rows > 0)
    LogWarning(flushed.expired_rows,
               " rows were older than their group's ttl when they arrived, and "
               "have expired");
  const Status synced = options_.fs->Sync(flushed.unsynced);
  if (synced.ok()) return flushed;
  RemoveParts(*options_.fs, flushed.segments);
  return synced;
}

Status Engine::Write(const Memtable::CommitInput& input,
                     DeadLetterEditor& dead_letters, const Edit& edit) {
  const int64_t began = SteadyNanos();
  View view = CommittedView();
  view.progress = input.progress;
  for (const auto& chunk : input.chunks) {
    for (const DeadLetter& letter : chunk->dead_letters)
      dead_letters.Add(letter);
  }
  StatusOr<DeadLetterFiles> files = dead_letters.Finish();
  const StatusOr<Flushed> flushed =
      files.ok() ? WriteParts(input.chunks, view) : files.status();
  if (!flushed.ok()) {
    // If the disk is full, recovery needs the room.
    dead_letters.Abandon();
    return flushed.status();
  }
  std::vector<std::string> expiries;
  const Status status = CommitFlushed(
      CommitKind::kCheckpoint, input.chunks, *flushed, [&](Manifest& next) {
        next.progress = input.progress;
        next.dead_letter_files = *std::move(files);
        AddParts(flushed->segments, next);
        edit(next);
        expiries = ExpireSegments(view.now, next);
        DropObsoletePartsAndTombstones(next);
        if (!replaying_) std::erase_if(next.segments, IsEmptySegment);
      });
  if (status.ok()) {
    for (const std::string& expiry : expiries) LogInfo(expiry);
  }
  Timings().commits.Observe(SteadyNanos() - began);
  return status;
}

Status Engine::CommitFlushed(CommitKind kind, const ChunkList& chunks,
                             const Flushed& flushed, const Edit& edit) {
  WEIR_RETURN_IF_ERROR(committer_.Commit(kind, [&](Manifest& next) {
    edit(next);
    NoteFilledColumns(chunks, next);
  }));
  const std::shared_ptr<const Manifest> manifest = committed();
  for (size_t i = 0; i < flushed.segments.size(); ++i) {
    chunks[0]->series->MarkIndexed(flushed.indexed[i], flushed.segments[i]->id,
                                   manifest->commit);
  }
  admission_.Update(*manifest);
  return OkStatus();
}

Status Engine::Transaction::Commit(const Edit& edit) {
  engine_.checkpoint_mutex_.AssumeHeld();
  WEIR_RETURN_IF_ERROR(engine_.checkpoint_failure_);
  engine_.checkpoint_failure_ = engine_.Write(
      engine_.memtable_.BeginCommit(Rebuilds::kNone), dead_letters_, edit);
  return engine_.checkpoint_failure_;
}

Status Engine::Transaction::CommitWithoutMemtable(const Edit& edit) {
  engine_.checkpoint_mutex_.AssumeHeld();
  WEIR_RETURN_IF_ERROR(engine_.checkpoint_failure_);
  engine_.checkpoint_failure_ =
      engine_.CommitFlushed(CommitKind::kMetadata, {}, {}, edit);
  return engine_.checkpoint_failure_;
}

StatusOr<SegmentList> Engine::Transaction::Stage(const ChunkList& chunks) {
  engine_.checkpoint_mutex_.AssumeHeld();
  WEIR_RETURN_IF_ERROR(engine_.checkpoint_failure_);
  View view = engine_.CommittedView();
  view.progress.catalog = engine_.catalog_.current();
  WEIR_ASSIGN_OR_RETURN(const Flushed flushed,
                        engine_.WriteParts(chunks, view));
  SegmentList indexes = flushed.segments;
  SegmentList parts = flushed.segments;
  EditParts(indexes, [](const Segment&, Slot slot, PartInfo&) {
    return slot == kIndexSlot;
  });
  EditParts(parts, [](const Segment&, Slot slot, PartInfo&) {
    return slot != kIndexSlot;
  });
  engine_.checkpoint_failure_ = engine_.CommitFlushed(
      CommitKind::kMetadata, chunks, flushed, [&](Manifest& next) {
        next.progress.catalog = view.progress.catalog;
        AddParts(indexes, next);
      });
  WEIR_RETURN_IF_ERROR(engine_.checkpoint_failure_);
  return parts;
}

std::unique_ptr<Engine::ReplayLock> Engine::BeginReplay() {
  return std::make_unique<ReplayLock>(*this);
}

Engine::ReplayLock::ReplayLock(Engine& engine) : engine_(engine) {
  MutexLock lock(engine_.replay_mutex_);
  engine_.replay_ended_.Wait(lock, [this] { return !engine_.replaying_; });
  engine_.SetReplaying(true);
}

Engine::ReplayLock::~ReplayLock() {
  const MutexLock lock(engine_.replay_mutex_);
  engine_.SetReplaying(false);
  engine_.replay_ended_.NotifyOne();
}

void Engine::SetReplaying(bool replaying) {
  replaying_ = replaying;
  memtable_.FreezeLogStarts(replaying);
}

Status Engine::RebuildStale(Rebuilds rebuilds, const StopFlag& stop) {
  const MutexLock lock(rebuild_mutex_);
  if (!memtable_.HasRebuilds(rebuilds)) return OkStatus();
  std::vector<RebuildTask> tasks;
  WEIR_ASSIGN_OR_RETURN(const View view, CheckpointAndPlan(rebuilds, tasks));
  Status status;
  for (const RebuildTask& task : tasks) {
    status.Update(
        Rebuild(view, task, options_.budget.rebuild, stop,
                [&](const std::function<void(RuleOperator&)>& install) {
                  memtable_.WithRule(task.rule.id, install);
                  return memtable_.CommitIsDue() ? Checkpoint() : OkStatus();
                }));
    memtable_.WithRule(task.rule.id, &RuleOperator::EndRebuild);
  }
  return status;
}

StatusOr<bool> Engine::MergeSome(const StopFlag& stop) {
  const int64_t began = SteadyNanos();
  WEIR_ASSIGN_OR_RETURN(const bool merged, compactor_.MergeSome(stop));
  if (merged) Timings().merges.Observe(SteadyNanos() - began);
  if (!merged) WEIR_RETURN_IF_ERROR(PrunePropertySeries(stop));
  return merged;
}

Status Engine::Compact(const StopFlag& stop,
                       const std::function<void(StoreSize)>& report) {
  WEIR_RETURN_IF_ERROR(RebuildStale(Rebuilds::kAll, stop));
  WEIR_RETURN_IF_ERROR(Checkpoint());
  const FileId before = committer_.NewId();
  for (bool merged = true; merged;) {
    report(SizeOf(*committed()));
    WEIR_ASSIGN_OR_RETURN(merged, compactor_.MergeFully(before, stop));
  }
  WEIR_RETURN_IF_ERROR(EraseRemnants(stop));
  // Drops the segments that have come out empty.
  return Checkpoint();
}

bool Engine::AwaitRemovals(int64_t timeout_ns, const StopFlag& stop) {
  const bool removed = options_.garbage->Await(timeout_ns, stop);
  const MutexLock lock(checkpoint_mutex_);
  if (checkpoint_failure_.ok()) committer_.CollectGarbageAndSegments();
  return removed;
}

Status Engine::Follow(const v1::FollowRequest& request,
                      v1::FollowResponse& response) {
  return AnswerFollow(*this, request, response);
}

}  // namespace weir
