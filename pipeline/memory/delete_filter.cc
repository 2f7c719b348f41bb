#include "pipeline/memory/delete_filter.h"

#include <algorithm>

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

}  // namespace

ChangedTimes ApplyDeletes(const Tombstones& tombstones, const Catalog& catalog,
                          Chunk& chunk, std::string_view from_group) {
  ChangedTimes marked;
  for (RowBatch& batch : chunk.batches) {
    const std::shared_ptr<const Resource> resource =
        catalog.FindResource(batch.resource);
    bool touched = false;
    for (const auto& [id, tombstone] : tombstones) {
      if (!tombstone->is_delete() || tombstone->schema.name != resource->name)
        continue;
      const Resource schema = SchemaForFilter(*resource, tombstone->filter);
      if (tombstone->schema.id == resource->id) {
        ApplyDelete(*tombstone, schema, *chunk.series, batch);
      } else if (chunk.version >= tombstone->version) {
        // Earlier rows are in a group that their source has left since.
        ApplyDelete(Following(*tombstone,
                              tombstone->schema.group == from_group ||
                                  tombstone->schema.group == resource->group),
                    schema, *chunk.series, batch);
      }
      touched = true;
    }
    for (size_t row = 0; touched && row < batch.size(); ++row) {
      if (IsDeleted(batch.places[row]))
        marked[batch.resource].Add({batch.times[row], batch.times[row]});
    }
  }
  std::erase_if(chunk.batches,
                [](const RowBatch& batch) { return batch.size() == 0; });
  return marked;
}

}  // namespace weir
