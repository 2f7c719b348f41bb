#include "pipeline/engine/flush/filled_columns.h"

#include <algorithm>
#include <cstdint>
#include <set>

namespace weir {
namespace {

void NoteBatch(const Resource& resource, const PackedBatch& batch,
               const SeriesTable& series, std::set<ColumnId>& filled) {
  for (const PackedBatch::PackedColumn& column : batch.columns()) {
    const bool all_null = column.is_null.width == 0 && column.is_null.base != 0;
    if (!all_null) filled.insert(column.id);
  }
  const auto is_unfilled_entity_tag = [&](const ColumnSpec& column) {
    return column.role == Role::kEntity && !filled.contains(column.id);
  };
  if (std::ranges::none_of(resource.columns, is_unfilled_entity_tag)) return;
  for (const uint32_t ordinal : batch.series())
    ForEachSeriesTag(series.at(ordinal).key(),
                     [&](ColumnId column, ValueRef) { filled.insert(column); });
}

}  // namespace

void NoteFilledColumns(const ChunkList& chunks, Manifest& manifest) {
  const Catalog& catalog = *manifest.progress.catalog;
  for (const auto& chunk : chunks) {
    for (const PackedBatch& batch : chunk->batches) {
      const auto resource = catalog.FindResource(batch.resource());
      if (resource == nullptr || resource->learned || resource->otlp ||
          resource->kind == Kind::kRanking ||
          !catalog.FindSchema(SchemaKey::Of(*resource))->in_config)
        continue;
      NoteBatch(*resource, batch, *chunk->series,
                manifest.filled_columns[resource->id]);
    }
  }
}

}  // namespace weir
