#include "pipeline/memory/delete_filter.h"

#include <algorithm>

#include "pipeline/memory/dead_letter_redaction.h"
#include "storage/scan/eraser.h"

namespace weir {

namespace {

// What a delete means to a resource of the same name: in another group, or
// defined again after it was dropped.
Tombstone Following(const Tombstone& tombstone, bool any_source) {
  Tombstone copy = {.times = tombstone.times, .filter = tombstone.filter};
  for (const auto& [lane, offsets] : tombstone.offsets) {
    if (any_source || std::ranges::count(tombstone.sources, SourceOf(lane)) > 0)
      copy.offsets[lane] = OffsetSet(offsets.span());
  }
  return copy;
}

void RemoveEmptyBatches(Chunk& chunk) {
  std::erase_if(chunk.batches,
                [](const RowBatch& batch) { return batch.size() == 0; });
}

}  // namespace

ChangedTimes ApplyDeletes(const Tombstones& tombstones, const Catalog& catalog,
                          Chunk& chunk, std::string_view from_group) {
  for (DeadLetter& letter : chunk.dead_letters) {
    for (const auto& [id, tombstone] : tombstones)
      RedactDeadLetter(*tombstone, catalog, letter);
  }
  ChangedTimes marked;
  for (RowBatch& batch : chunk.batches) {
    const std::shared_ptr<const Resource> resource =
        catalog.FindResource(batch.resource);
    bool touched = false;
    for (const auto& [id, tombstone] : tombstones) {
      if (!tombstone->is_delete() || tombstone->offsets.empty() ||
          tombstone->schema.name != resource->name)
        continue;
      const Resource schema = SchemaForFilter(*resource, tombstone->filter);
      if (tombstone->schema.id == resource->id) {
        ApplyDelete(*tombstone, schema, *chunk.series, batch);
      } else if (chunk.version >= tombstone->version &&
                 !tombstone->reconciles) {
        // Earlier rows are in a group that their source has left since.
        ApplyDelete(Following(*tombstone,
                              tombstone->schema.group == from_group ||
                                  tombstone->schema.group == resource->group),
                    schema, *chunk.series, batch);
      }
      touched = true;
    }
    for (size_t row = 0; touched && row < batch.size(); ++row) {
      if (IsDeleted(batch.places[row]) && !IsMarker(batch.places[row]))
        marked[batch.resource].Add({batch.times[row], batch.times[row]});
    }
  }
  RemoveEmptyBatches(chunk);
  return marked;
}

size_t ApplyDeletesToImport(const Tombstones& tombstones,
                            const Catalog& catalog, std::string_view group,
                            Lane lane, Chunk& chunk) {
  Tombstones of_import;
  for (const auto& [id, tombstone] : tombstones) {
    if (!tombstone->covers_imports || tombstone->schema.group != group)
      continue;
    Tombstone copy = tombstone->Clone();
    copy.offsets[lane] = OffsetSet({0, chunk.advance.at(lane).next_offset});
    of_import[id] = std::make_shared<const Tombstone>(std::move(copy));
  }
  if (of_import.empty()) return 0;
  size_t left_out = 0;
  for (const RowBatch& batch : chunk.batches) left_out += batch.size();
  ApplyDeletes(of_import, catalog, chunk);
  // An imported row overwrites none that was ingested, so it needs no mark.
  for (RowBatch& batch : chunk.batches) {
    Buffer<uint8_t> marked(batch.size());
    std::ranges::transform(batch.places, marked.begin(), IsDeleted);
    batch.Remove(marked);
    left_out -= batch.size();
  }
  RemoveEmptyBatches(chunk);
  return left_out;
}

}  // namespace weir
