#include "pipeline/replay/staged_replay.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "common/base/status.h"
#include "pipeline/engine/commit/checkpoint.h"
#include "pipeline/engine/flush/flush.h"
#include "pipeline/engine/memtable/dead_letter_redaction.h"
#include "storage/manifest/damage.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

// Leaves a partition's totals as if it had been read this way the first time.
void Recount(const ReplayRange& range, const Tally& tally, bool one_group,
             PartitionProgress& progress) {
  // Rows that have expired or were deleted cannot be counted, but their total
  // is known.
  const bool whole = range.offsets.first <= range.before.first_offset &&
                     range.offsets.last + 1 == range.before.next_offset &&
                     tally.kept_rows == 0;
  // With --into, the rows that it replaces may have been counted in another
  // group.
  const int64_t change = whole       ? tally.decoded_rows - range.before.rows
                         : one_group ? 0
                                     : tally.stored_rows - tally.old_rows;
  progress.rows = std::max<int64_t>(0, progress.rows + change);
  if (whole) {
    progress.expired += tally.expired - range.before.expired;
    progress.filtered += tally.filtered - range.before.filtered;
    progress.unmapped.Add(range.before.unmapped, -1);
    progress.unmapped.Add(tally.unmapped);
  }
  progress.rejected += tally.rejected - tally.old_rejected;
  progress.lost -= tally.old_lost;
  progress.first_offset = std::min(progress.first_offset, range.offsets.first);
}

// Swaps the truncations at the replayed offsets for those that the replay has
// found. Returns the resources whose truncation has changed.
std::set<ResourceId> SwapTruncations(const ReplayTarget& target,
                                     const Catalog& catalog,
                                     const OffsetSet& read, const Tally& tally,
                                     ChangelogStates& states) {
  const ChangelogStates before = states;
  for (auto& [id, state] : states) {
    const std::shared_ptr<const Resource> resource = catalog.FindResource(id);
    if (resource == nullptr || target.Spares(resource->group) ||
        !read.Contains(state.truncated_end - 1))
      continue;
    state.truncated_end = 0;
    state.truncated_position.clear();
  }
  Merge(tally.changelogs, states);
  std::set<ResourceId> changed;
  for (const auto& [id, state] : states) {
    if (!before.contains(id) || before.at(id) != state) changed.insert(id);
  }
  return changed;
}

// A damaged part cannot say whether it had rows at offsets that have no record
// now.
std::vector<DeadLetter> NoteGaps(const Manifest& manifest,
                                 const ReplayTarget& target,
                                 const Tombstone& read) {
  std::vector<DeadLetter> notes;
  ForEachPart(manifest.segments, [&](const Segment& segment, Slot,
                                     const PartInfo& part) {
    if (!part.damaged() || !target.Includes(segment)) return;
    for (const auto& [source_partition, offsets] :
         OffsetsToReplay(manifest, part)) {
      if (!read.offsets.contains(source_partition)) continue;
      const OffsetSet& set = read.offsets.at(source_partition);
      const OffsetSpan common = set.span().Intersect(offsets);
      int64_t missing = 0;
      for (Offset offset = common.first;
           set.has_gaps() && offset <= common.last; ++offset)
        missing += !set.Contains(offset);
      if (missing == 0) continue;
      notes.push_back(LostOffsets(
          source_partition, {common.first, common.first - 1},
          Cat(missing, " of the offsets ", common.first, " to ", common.last,
              " have no record; if the log compacted them away, their rows are "
              "lost, since ",
              part.damage)));
    }
  });
  return notes;
}

}  // namespace

class StagedReplay::Staging {
 public:
  explicit Staging(Engine& engine)
      : engine_(engine), dead_letters_(engine.EditDeadLetters({})) {}
  ~Staging() {
    if (handed_over_) return;
    RemoveParts(*engine_.options().fs, parts_);
    dead_letters_.Abandon();
  }

  // Thread-safe, since transactions take turns.
  Status Store(const ChunkList& chunks) {
    Engine::Transaction transaction(engine_);
    WEIR_ASSIGN_OR_RETURN(const SegmentList parts, transaction.Stage(chunks));
    parts_.insert(parts_.end(), parts.begin(), parts.end());
    for (const auto& chunk : chunks) {
      for (const DeadLetter& letter : chunk->dead_letters)
        dead_letters_.Add(letter);
    }
    WEIR_ASSIGN_OR_RETURN(files_, dead_letters_.Finish());
    return OkStatus();
  }

  // Drops the parts whose segments have expired meanwhile.
  Status Check(const Manifest& manifest) {
    SegmentList live;
    for (const auto& staged : parts_) {
      const auto segment =
          FindSegment(manifest.segments, staged->group, staged->times.first);
      if (segment != nullptr && segment->id != staged->id)
        return Unavailable("the series index of ", segment->Dir(),
                           " was set aside during the replay; run it again");
      if (segment != nullptr) live.push_back(staged);
    }
    parts_ = std::move(live);
    return OkStatus();
  }

  // From now on a commit may list the files.
  void HandOver() { handed_over_ = true; }
  const SegmentList& parts() const { return parts_; }
  const DeadLetterFiles& dead_letter_files() const { return files_; }

 private:
  Engine& engine_;
  SegmentList parts_;
  DeadLetterEditor dead_letters_;
  DeadLetterFiles files_;
  bool handed_over_ = false;
};

StagedReplay::StagedReplay(Engine& engine)
    : engine_(engine),
      replay_lock_(engine.BeginReplay()),
      staging_(std::make_unique<Staging>(engine)) {}

StagedReplay::~StagedReplay() = default;

Status StagedReplay::Begin() {
  WEIR_RETURN_IF_ERROR(engine_.Checkpoint());
  began_ = *engine_.committed();
  return OkStatus();
}

RereadOptions StagedReplay::Options(Log& log, const Manifest& deletes,
                                    size_t threads) {
  const auto admit = [this](Chunk& chunk) {
    const size_t rejected = chunk.dead_letters.size();
    Status status = engine_.Admit(chunk);
    if (chunk.dead_letters.size() > rejected) over_limit_ = true;
    return status;
  };
  return {log,
          engine_.catalog(),
          deletes,
          engine_.options().clock(),
          engine_.budget(),
          threads,
          engine_.options().hasher,
          admit,
          [this](const ChunkList& chunks) { return staging_->Store(chunks); }};
}

Status StagedReplay::Count(const ReplayPlan& plan, Reread& reread,
                           const StopFlag& stop) {
  const Status counted =
      ReplayTarget(plan, *engine_.catalog().current(), reread.read,
                   reread.filled)
          .CountRows(engine_.CommittedView(), stop, reread.tallies);
  if (absl::IsDataLoss(counted))
    return WithMessage(
        counted, {counted.message(), "; run `weir verify`, then replay again"});
  WEIR_RETURN_IF_ERROR(counted);
  int64_t gain = 0;
  for (const auto& [source_partition, tally] : reread.tallies)
    gain += tally.stored_rows - tally.old_rows;
  if (!over_limit_ || gain >= 0) return OkStatus();
  return FailedPrecondition(
      "the replay would lose rows to `limits.series` or `limits.segments`, "
      "which count the old rows too; raise that limit, and run it again");
}

Status StagedReplay::Swap(const ReplayPlan& plan, Reread& reread,
                          v1::AdminReply& reply,
                          const std::function<void()>& within) {
  const ReplayTarget target(plan, *engine_.catalog().current(), reread.read,
                            reread.filled);
  Engine::Transaction transaction(engine_);
  const std::shared_ptr<const Manifest> manifest = engine_.committed();
  WEIR_RETURN_IF_ERROR(staging_->Check(*manifest));
  WEIR_RETURN_IF_ERROR(
      reread.CheckDeletesSince(began_.tombstones, manifest->tombstones));
  DeadLetterEditor& letters = transaction.dead_letters();
  letters.Rewrite(
      [&](const DeadLetterFile& file) { return target.MayHold(file); },
      [&](DeadLetter& letter) { return target.Keep(letter, reread.tallies); });
  for (const DeadLetter& note : NoteGaps(*manifest, target, reread.read)) {
    reply.add_notes(note.reason);
    letters.Add(note);
  }
  if (const Status written = letters.Finish().status(); !written.ok()) {
    letters.Abandon();
    return written;
  }
  letters.AddFiles(staging_->dead_letter_files());
  staging_->HandOver();

  ChangedTimes changed;
  const auto add_rows = [&](const PartInfo& part) {
    for (const auto& [id, span] : part.spans) {
      const auto resource = engine_.catalog().current()->FindResource(id);
      if (resource != nullptr && resource->kind != Kind::kRanking)
        changed[id].Add(span);
    }
  };
  ForEachPart(manifest->segments,
              [&](const Segment& segment, Slot, const PartInfo& part) {
                if (target.Includes(segment) && reread.read.MayCover(part))
                  add_rows(part);
              });
  ForEachPart(staging_->parts(), [&](const Segment&, Slot,
                                     const PartInfo& part) { add_rows(part); });
  const std::shared_ptr<const Catalog> catalog = engine_.catalog().current();
  std::set<ResourceId> truncated;
  for (const auto& entry : reread.read.offsets) {
    // A backfill may be the first to read a source partition.
    const Tally& tally = reread.tallies[entry.first];
    if (tally.changelogs.empty() &&
        !manifest->progress.partitions.contains(entry.first))
      continue;
    engine_.memtable().ChangePartition(
        entry.first, [&](PartitionProgress& progress) {
          truncated.merge(SwapTruncations(target, *catalog, entry.second, tally,
                                          progress.changelogs));
        });
  }
  engine_.memtable().Invalidate(changed);
  for (const ResourceId id : truncated) engine_.memtable().InvalidateAll(id);
  for (ReplayRange range : plan.ranges) {
    if (range.offsets.empty() || plan.backfill) continue;
    // A delete during the replay has changed the paths in the totals.
    for (const auto& [id, tombstone] : manifest->tombstones) {
      RedactFieldPaths(*tombstone, *catalog, range.source_partition,
                       range.before.unmapped);
      RedactFieldPaths(*tombstone, *catalog, range.source_partition,
                       reread.tallies[range.source_partition].unmapped);
    }
    engine_.memtable().ChangePartition(
        range.source_partition, [&](PartitionProgress& progress) {
          Recount(range, reread.tallies[range.source_partition], plan.one_group,
                  progress);
        });
  }
  NoteReplayed(plan, engine_.catalog());

  SegmentList added = staging_->parts();
  for (const auto& [id, tombstone] : manifest->tombstones) {
    if (!began_.tombstones.contains(id))
      AttachTombstone(*tombstone, [](const Segment&) { return true; }, added);
  }
  reread.read.id = engine_.NewId();
  within();
  return transaction.Commit([&](Manifest& next) {
    AttachTombstone(
        reread.read,
        [&](const Segment& segment) { return target.Includes(segment); },
        next.segments);
    const FileId id = reread.read.id;
    next.tombstones[id] =
        std::make_shared<const Tombstone>(std::move(reread.read));
    AddParts(added, next);
  });
}

}  // namespace weir
