// The part of Engine that removes what deleted rows leave outside the parts.

#include <utility>

#include "pipeline/engine/engine.h"
#include "pipeline/memory/dead_letter_redaction.h"
#include "storage/base/logging.h"
#include "storage/base/text.h"
#include "storage/merge/prune_series.h"

namespace weir {

void Engine::Transaction::RedactDeadLetters(Tombstones deletes) {
  std::erase_if(deletes, [](const auto& entry) {
    return entry.second->texts.empty() || entry.second->offsets.empty();
  });
  if (deletes.empty()) return;
  dead_letters_.Redact(
      [deletes = std::move(deletes),
       catalog = engine_.catalog_.current()](DeadLetter& letter) {
        bool changed = false;
        for (const auto& [id, tombstone] : deletes)
          changed |= RedactDeadLetter(*tombstone, *catalog, letter);
        return changed;
      });
}

Status Engine::PruneSeries(const std::string& group, int64_t time,
                           const StopFlag& stop) {
  Transaction transaction(*this);
  // It keeps merges from removing the files.
  const std::shared_ptr<const Manifest> manifest = committed();
  const Catalog& catalog = *manifest->progress.catalog;
  const auto segment = FindSegment(manifest->segments, group, time);
  // The index has the series of a replay, whose parts are not listed yet.
  if (replaying_ || segment == nullptr) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(
      const std::optional<SeriesList> kept,
      FindSeriesToKeep(*options_.fs, catalog, *segment, stop));
  if (!kept) return OkStatus();

  const FileId id = NewId();
  const std::string path = segment->PartPath(kIndexSlot, id);
  const StatusOr<PartInfo> index =
      WriteKeptSeries(*options_.fs, catalog, *segment, *kept, id);
  const Status written =
      index.ok() ? options_.fs->Sync({path}) : index.status();
  bool listed = false;
  const auto replace_index = [&](Manifest& next) {
    Segment now = *FindSegment(next.segments, group, time);
    Snapshot& files = now.snapshots[kIndexSlot];
    // A merge has replaced some of the files meanwhile.
    if (files.epoch != segment->snapshots[kIndexSlot].epoch) return;
    listed = index->rows > 0;
    files.parts.assign(listed ? 1 : 0, *index);
    PutSegment(next.segments, std::make_shared<const Segment>(std::move(now)));
    // The next row of a removed series must add it to the index again.
    const std::shared_ptr<SeriesTable> table = memtable_.series();
    for (uint32_t ordinal = 0; ordinal < table->size(); ++ordinal) {
      if (table->at(ordinal).indexed_in == segment->id)
        table->at(ordinal).indexed_in = 0;
    }
  };
  if (written.ok())
    WEIR_RETURN_IF_ERROR(transaction.CommitAside(replace_index));
  if (!listed) options_.fs->Remove(path).IgnoreError();
  return written;
}

Status Engine::PrunePropertySeries(const StopFlag& stop) {
  // A copy, so that no manifest keeps replaced files on the disk meanwhile.
  const SegmentList segments = committed()->segments;
  for (const auto& segment : segments) {
    if (segment->times != TimeRange::All() || replaying_ ||
        !HasManyUnusedSeries(*segment))
      continue;
    const std::pair epochs(segment->snapshots[kIndexSlot].epoch,
                           segment->snapshots[kDocumentSlot].epoch);
    std::unique_lock lock(checkpoint_mutex_);
    if (pruned_[segment->id] == epochs) continue;
    pruned_[segment->id] = epochs;
    lock.unlock();
    const Status status = PruneSeries(segment->group, 0, stop);
    lock.lock();
    WEIR_RETURN_IF_ERROR(checkpoint_failure_);
    if (!status.ok() && !absl::IsCancelled(status))
      LogWarning("the series index of group ", Quote(segment->group),
                 " is left as it is: ", status.message());
  }
  return OkStatus();
}

Status Engine::EraseRemnants(const StopFlag& stop) {
  const std::unique_lock no_merges = compactor_.Pause();
  const std::shared_ptr<const Manifest> manifest = committed();
  for (const auto& segment : manifest->segments) {
    // Most segments have no unused series, and commits need not wait for those.
    WEIR_ASSIGN_OR_RETURN(
        const std::optional<SeriesList> kept,
        FindSeriesToKeep(*options_.fs, *manifest->progress.catalog, *segment,
                         stop));
    if (kept)
      WEIR_RETURN_IF_ERROR(
          PruneSeries(segment->group, segment->times.first, stop));
  }
  if (!manifest->tombstones.empty()) {
    // A delete has done this itself, unless it is of format 1 or came during a
    // replay.
    Transaction transaction(*this);
    transaction.RedactDeadLetters(manifest->tombstones);
    WEIR_RETURN_IF_ERROR(transaction.Commit([](Manifest&) {}));
  }
  // Its files may still have commits of format 1, with the values of deletes.
  return store_->DropOldValues();
}

}  // namespace weir
