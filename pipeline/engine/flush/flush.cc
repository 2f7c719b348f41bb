#include "pipeline/engine/flush/flush.h"

#include "pipeline/engine/flush/shard_writer.h"
#include "storage/scan/row_file.h"

namespace weir {

namespace {

// One part or index file to write.
struct Task {
  SegmentRows* rows;
  Slot slot;
  PartInfo part;
  std::vector<std::string> files;
};

Status Write(const RowsByResource& rows, const FlushTarget& target,
             Task& task) {
  const std::string path = task.rows->segment.PartPath(task.slot, task.part.id);
  if (task.slot == kIndexSlot) {
    WEIR_ASSIGN_OR_RETURN(task.part,
                          WriteSeriesIndexFile(target.fs, path, task.part.id,
                                               task.rows->new_series));
    const std::vector<SeriesDocument>& added = task.rows->new_series;
    for (auto first = added.begin(); first != added.end();) {
      const auto last = std::ranges::upper_bound(added, first->resource, {},
                                                 &SeriesDocument::resource);
      if (target.view.catalog().FindResource(first->resource)->kind ==
          Kind::kRanking)
        task.part.ranking_series += last - first;
      first = last;
    }
    task.files.push_back(path);
    return OkStatus();
  }
  const std::unique_ptr<RowWriter> part =
      RowFile::Create(target.fs, path, task.part.id, target.view.catalog());
  WriteShard(rows, task.rows->slots[task.slot], target.view.catalog(),
             target.slab_bytes, *part);
  WEIR_ASSIGN_OR_RETURN(task.part, part->Finish(task.files));
  return OkStatus();
}

}  // namespace

StatusOr<Flushed> Flush(
    std::span<const std::shared_ptr<const HeldChunk>> chunks,
    const FlushTarget& target) {
  std::map<ResourceId, std::vector<const PackedBatch*>> batches;
  for (const auto& chunk : chunks) {
    WEIR_CHECK(chunk->series == chunks[0]->series);
    for (const PackedBatch& batch : chunk->batches)
      batches[batch.resource()].push_back(&batch);
  }
  if (batches.empty()) return Flushed{};
  RowsByResource sources;
  for (auto& [resource, list] : batches)
    sources.try_emplace(resource, std::move(list));
  WEIR_ASSIGN_OR_RETURN(Routes routes,
                        Route(sources, *chunks[0]->series, target.view));

  std::vector<Task> tasks;
  for (SegmentRows& rows : routes.segments) {
    if (rows.segment.id == 0) rows.segment.id = target.new_id();
    if (!rows.new_series.empty())
      tasks.push_back({&rows, kIndexSlot, {target.new_id()}});
    for (Slot slot = kDocumentSlot; slot < rows.slots.size(); ++slot) {
      if (!rows.slots[slot].rows.empty())
        tasks.push_back({&rows, slot, {target.new_id()}});
    }
  }
  const Status written = target.writers.Run(
      tasks.size(), [&](size_t i) { return Write(sources, target, tasks[i]); });
  Flushed flushed = {.expired_rows = routes.expired_rows};
  for (Task& task : tasks) {
    task.rows->segment.snapshots[task.slot].parts.push_back(
        std::move(task.part));
    flushed.unsynced.insert(flushed.unsynced.end(), task.files.begin(),
                            task.files.end());
  }
  for (SegmentRows& rows : routes.segments) {
    flushed.segments.push_back(
        std::make_shared<const Segment>(std::move(rows.segment)));
    flushed.indexed.push_back(std::move(rows.indexed));
  }
  if (written.ok()) return flushed;
  RemoveParts(target.fs, flushed.segments);
  return written;
}

void RemoveParts(FileSystem& fs, const SegmentList& segments) {
  ForEachPart(segments,
              [&](const Segment& segment, Slot slot, const PartInfo& part) {
                fs.Remove(segment.PartPath(slot, part.id)).IgnoreError();
              });
}

}  // namespace weir
