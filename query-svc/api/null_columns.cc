#include "query-svc/api/null_columns.h"

#include <algorithm>

#include "common/base/text.h"
#include "query-svc/exec/table.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

// Whether the column is declared, and filled from the records.
bool ExpectsValues(const Resource& resource, const ColumnSpec& column) {
  if (resource.kind == Kind::kTrace &&
      (column.is_field() || column.name == resource.span_tags.time))
    return false;
  return !column.is_learned() && IsShown(resource, column);
}

}  // namespace

std::vector<NullColumn> FindNullColumns(const Catalog& catalog,
                                        const v1::Inventory& inventory) {
  std::vector<NullColumn> found;
  for (const auto& [id, resource] : catalog.resources) {
    const auto filled = inventory.filled_columns().find(id);
    if (filled == inventory.filled_columns().end()) continue;
    const SchemaKey key = SchemaKey::Of(*resource);
    if (!catalog.FindSchema(key)->in_config) continue;
    const auto is_filled = [&](ColumnId column) {
      return std::ranges::count(filled->second.ids(), column) > 0;
    };
    for (const ColumnSpec* column : resource->Ordered()) {
      if (ExpectsValues(*resource, *column) && !is_filled(column->id) &&
          std::ranges::none_of(column->converts_from, is_filled))
        found.push_back({key, column->name});
    }
  }
  return found;
}

Status AddNullColumnNotices(ShardSet& shards, v1::Table& status) {
  WEIR_ASSIGN_OR_RETURN(const v1::Inventory inventory, shards.TakeInventory());
  for (const NullColumn& column : FindNullColumns(shards.catalog(), inventory))
    AddNotice(
        status,
        Cat("column ", Quote(column.name), " of ", column.resource.Describe(),
            " has been null in every row so far; compare its name or "
            "path with the `unmapped_fields`"));
  return OkStatus();
}

}  // namespace weir
