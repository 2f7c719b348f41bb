// The part of Engine that removes what deleted rows leave outside the parts.

#include <set>
#include <utility>
#include <vector>

#include "common/base/logging.h"
#include "common/base/text.h"
#include "pipeline/engine/engine.h"
#include "pipeline/engine/memtable/dead_letter_redaction.h"
#include "storage/merge/prune_series.h"

namespace weir {

namespace {

// A source that has left the config or the group counts as a feeder for as long
// as the group has its rows.
Tombstone WithFormerSources(const Tombstone& tombstone,
                            const SegmentList& segments) {
  std::set<SourceId> sources(tombstone.sources.begin(),
                             tombstone.sources.end());
  ForEachPart(SegmentsOf(segments, tombstone.schema.group),
              [&](const Segment&, Slot, const PartInfo& part) {
                for (const auto& [source_partition, origin] : part.origins)
                  sources.insert(SourceOf(source_partition));
              });
  Tombstone copy = tombstone.Clone();
  copy.sources.assign(sources.begin(), sources.end());
  return copy;
}

}  // namespace

void Engine::Transaction::EraseTexts(const Tombstones& deletes) {
  const auto searched = std::make_shared<std::vector<Tombstone>>();
  for (const auto& [id, tombstone] : deletes) {
    if (!tombstone->texts.empty() && !tombstone->offsets.empty())
      searched->push_back(
          WithFormerSources(*tombstone, engine_.committed()->segments));
  }
  if (searched->empty()) return;
  const std::shared_ptr<const Catalog> catalog = engine_.catalog_.current();
  for (const auto& entry : engine_.memtable_.partitions()) {
    engine_.memtable_.ChangePartition(
        entry.first, [&](PartitionProgress& progress) {
          for (const Tombstone& tombstone : *searched)
            RedactFieldPaths(tombstone, *catalog, entry.first,
                             progress.unmapped);
        });
  }
  dead_letters_.Redact([searched, catalog](DeadLetter& letter) {
    bool changed = false;
    for (const Tombstone& tombstone : *searched)
      changed |= RedactDeadLetter(tombstone, *catalog, letter);
    return changed;
  });
}

Status Engine::PruneSeries(const std::shared_ptr<const Segment>& seen,
                           std::optional<SeriesList> kept,
                           const StopFlag& stop) {
  const std::string& group = seen->group;
  const int64_t time = seen->times.first;
  Transaction transaction(*this);
  // Holding the manifest keeps merges from removing its files.
  const std::shared_ptr<const Manifest> manifest = committed();
  const Catalog& catalog = *manifest->progress.catalog;
  const auto segment = FindSegment(manifest->segments, group, time);
  // The index has the series of a replay, whose parts are not listed yet.
  if (replaying_ || segment == nullptr) return OkStatus();
  if (!kept || segment != seen) {
    WEIR_ASSIGN_OR_RETURN(
        kept, FindSeriesToKeep(*options_.fs, catalog, *segment, stop));
    if (!kept) return OkStatus();
  }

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
    WEIR_RETURN_IF_ERROR(transaction.CommitWithoutMemtable(replace_index));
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
    MutexLock lock(checkpoint_mutex_);
    if (pruned_[segment->id] == epochs) continue;
    pruned_[segment->id] = epochs;
    lock.Unlock();
    const Status status = PruneSeries(segment, std::nullopt, stop);
    lock.Lock();
    WEIR_RETURN_IF_ERROR(checkpoint_failure_);
    if (!status.ok() && !absl::IsCancelled(status))
      LogWarning("the series index of group ", Quote(segment->group),
                 " is left as it is: ", status.message());
  }
  return OkStatus();
}

Status Engine::EraseRemnants(const StopFlag& stop) {
  const MutexLock no_merges(compactor_.pause_mutex());
  const std::shared_ptr<const Manifest> manifest = committed();
  for (const auto& segment : manifest->segments) {
    // Most segments have no unused series, and commits need not wait for those.
    WEIR_ASSIGN_OR_RETURN(
        std::optional<SeriesList> kept,
        FindSeriesToKeep(*options_.fs, *manifest->progress.catalog, *segment,
                         stop));
    if (kept) WEIR_RETURN_IF_ERROR(PruneSeries(segment, std::move(kept), stop));
  }
  // These deletes are of format 1, or came during a replay.
  Tombstones unfinished = manifest->tombstones;
  std::erase_if(unfinished, [](const auto& entry) {
    return entry.second->texts_erased || entry.second->texts.empty();
  });
  if (!unfinished.empty()) {
    Transaction transaction(*this);
    const bool erased = !replaying_;
    transaction.EraseTexts(unfinished);
    WEIR_RETURN_IF_ERROR(transaction.Commit([&](Manifest& next) {
      for (auto& [id, tombstone] : next.tombstones) {
        if (!erased || !unfinished.contains(id)) continue;
        Tombstone finished = tombstone->Clone();
        finished.texts_erased = true;
        tombstone = std::make_shared<const Tombstone>(std::move(finished));
      }
    }));
  }
  // The checkpoint store's files may still have commits of format 1, with the
  // values of deletes.
  return store_->DropOldValues();
}

}  // namespace weir
