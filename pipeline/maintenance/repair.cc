#include "pipeline/maintenance/repair.h"

#include "common/base/logging.h"
#include "common/base/text.h"
#include "storage/manifest/damage.h"
#include "storage/manifest/json_files.h"
#include "storage/verify/verify.h"

namespace weir {

namespace {

// The new `damage` of each part whose state has changed.
using DamageChanges = std::map<FileId, std::string>;

// Also changes `segment` to match `changes`.
Status VerifySegment(const FileSystem& fs, const std::set<FileId>& suspects,
                     const StopFlag& stop, Segment& segment,
                     DamageChanges& changes) {
  bool index_changed = false;
  for (Slot slot = 0; slot < segment.snapshots.size(); ++slot) {
    for (PartInfo& part : segment.snapshots[slot].parts) {
      if (!index_changed && !part.damaged() && !suspects.contains(part.id))
        continue;
      const Status status = VerifyPart(fs, segment, slot, part, stop);
      if (!absl::IsDataLoss(status)) WEIR_RETURN_IF_ERROR(status);
      if (status.ok() != part.damaged()) continue;
      changes[part.id] = part.damage = Printable(Cat(status.message()));
      index_changed |= slot == kIndexSlot;
    }
  }
  return OkStatus();
}

Status RewriteDerivedFiles(FileSystem& fs, const Manifest& manifest,
                           std::vector<std::string>& notes) {
  for (const auto& segment : manifest.segments) {
    for (const auto& [path, bytes] : DerivedFiles(*segment)) {
      if (IsSameJsonFile(fs.Read(path).value_or(""), bytes)) continue;
      WEIR_RETURN_IF_ERROR(ReplaceFile(fs, path, bytes));
      notes.push_back(
          Cat("wrote ", fs.Describe(path), " again from the checkpoint"));
    }
  }
  return OkStatus();
}

void ApplyDamageChanges(const DamageChanges& changes, Engine& engine,
                        Manifest& next) {
  std::set<FileId> new_indexes;
  EditParts(next.segments,
            [&](const Segment& segment, Slot slot, PartInfo& part) {
              if (!changes.contains(part.id)) return true;
              part.damage = changes.at(part.id);
              if (slot == kIndexSlot) new_indexes.insert(segment.id);
              return true;
            });
  // Under a new ID, no series counts as being in its index without a look.
  for (std::shared_ptr<const Segment>& segment : next.segments) {
    if (!new_indexes.contains(segment->id)) continue;
    Segment renamed = *segment;
    renamed.id = engine.NewId();
    segment = std::make_shared<const Segment>(std::move(renamed));
  }
}

}  // namespace

StatusOr<std::vector<std::string>> Repair(const std::set<FileId>& suspects,
                                          Engine& engine,
                                          const StopFlag& stop) {
  FileSystem& fs = *engine.options().fs;
  const MutexLock no_merges(engine.compactor().pause_mutex());
  Engine::Transaction transaction(engine);
  std::shared_ptr<const Manifest> manifest = engine.committed();
  std::vector<std::string> notes;
  WEIR_RETURN_IF_ERROR(RewriteDerivedFiles(fs, *manifest, notes));
  DamageChanges changes;
  for (const auto& stored : manifest->segments) {
    Segment segment = *stored;
    WEIR_RETURN_IF_ERROR(VerifySegment(fs, suspects, stop, segment, changes));
  }
  // The rankings in a part stop counting, or count again. Those of its rows
  // hold.
  ChangedTimes rankings;
  ForEachPart(manifest->segments,
              [&](const Segment&, Slot, const PartInfo& part) {
                if (changes.contains(part.id)) AddSpans(part, rankings);
              });
  std::erase_if(rankings, [&](const auto& entry) {
    return std::ranges::count(manifest->progress.catalog->rules, entry.first,
                              &Rule::id) == 0;
  });
  engine.memtable().Invalidate(rankings);
  // First and alone, since a flush could not get past a damaged index.
  WEIR_RETURN_IF_ERROR(transaction.CommitWithoutMemtable([&](Manifest& next) {
    ApplyDamageChanges(changes, engine, next);
    for (const auto& [rule, times] : rankings) next.progress.rules.erase(rule);
  }));

  transaction.dead_letters().Rewrite(
      [&](const DeadLetterFile& file) {
        const bool damaged = suspects.contains(file.id) &&
                             absl::IsDataLoss(VerifyDeadLetters(fs, file));
        if (damaged)
          notes.push_back(Cat("kept what could be read of ",
                              fs.Describe(DeadLetterPath(file.id)),
                              "; a replay gives the other dead letters again"));
        return damaged;
      },
      [](DeadLetter&) { return true; });
  manifest = engine.committed();
  ForEachPart(manifest->segments, [&](const Segment& segment, Slot slot,
                                      const PartInfo& part) {
    const std::string path = fs.Describe(segment.PartPath(slot, part.id));
    if (!part.damaged() && changes.contains(part.id))
      notes.push_back(Cat(path, " is sound again, and back in use"));
    if (!part.damaged() || slot == kIndexSlot) return;
    notes.push_back(
        part.origins.empty()
            ? Cat(path, " held only rankings, which are rebuilt from the rows")
            : Cat(path, " is set aside; ",
                  RemedyFor(*manifest, segment, part)));
  });
  WEIR_RETURN_IF_ERROR(transaction.Commit([](Manifest&) {}));
  return notes;
}

StatusOr<bool> RepairPartNamedIn(const Status& error, Engine& engine,
                                 const StopFlag& stop) {
  if (!absl::IsDataLoss(error)) return false;
  std::set<FileId> named;
  ForEachPart(
      engine.committed()->segments,
      [&](const Segment& segment, Slot slot, const PartInfo& part) {
        if (!part.damaged() && ReportsDamageIn(error, *engine.options().fs,
                                               segment.PartPath(slot, part.id)))
          named.insert(part.id);
      });
  if (named.empty()) return false;
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> notes,
                        Repair(named, engine, stop));
  for (const std::string& note : notes) LogWarning(note);
  return true;
}

StatusOr<std::vector<std::string>> DropDamaged(Engine& engine) {
  Engine::Transaction transaction(engine);
  const std::shared_ptr<const Manifest> manifest = engine.committed();
  std::vector<std::string> notes;
  ChangedTimes changed;
  ForEachPart(manifest->segments, [&](const Segment& segment, Slot slot,
                                      const PartInfo& part) {
    if (!part.damaged() || slot == kIndexSlot) return;
    AddSpans(part, changed);
    for (const auto& [source_partition, offsets] :
         OffsetsToReplay(*manifest, part)) {
      const std::string reason =
          Cat("up to ", part.origins.at(source_partition).rows,
              " rows of these offsets were given up, since ", part.damage);
      engine.memtable().Add(
          {.dead_letters = {LostOffsets(source_partition, offsets, reason)},
           .advance = {{source_partition,
                        {.lost = offsets.last - offsets.first + 1}}}});
    }
    notes.push_back(Cat("gave up ", engine.options().fs->Describe(
                                        segment.PartPath(slot, part.id))));
  });
  engine.memtable().Invalidate(changed);
  WEIR_RETURN_IF_ERROR(transaction.Commit([](Manifest& next) {
    EditParts(next.segments, [](const Segment&, Slot, const PartInfo& part) {
      return !part.damaged();
    });
  }));
  return notes;
}

}  // namespace weir
