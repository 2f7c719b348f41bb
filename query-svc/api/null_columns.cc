#include "query-svc/api/null_columns.h"

#include <algorithm>

#include "common/base/text.h"
#include "query-svc/exec/inventory.h"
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

StatusOr<std::vector<NullColumn>> FindNullColumns(const View& view,
                                                  QueryContext& context) {
  WEIR_ASSIGN_OR_RETURN(const v1::Inventory inventory,
                        TakeInventory(view, false, context));
  std::vector<NullColumn> found;
  for (const auto& [id, resource] : view.catalog().resources) {
    const auto filled = inventory.filled_columns().find(id);
    if (filled == inventory.filled_columns().end()) continue;
    const SchemaKey key = SchemaKey::Of(*resource);
    if (!view.catalog().FindSchema(key)->in_config) continue;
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

Status NoteNullColumns(const View& view, QueryContext& context,
                       v1::Table& status) {
  WEIR_ASSIGN_OR_RETURN(const std::vector<NullColumn> columns,
                        FindNullColumns(view, context));
  std::string& notice = *status.mutable_notice();
  for (const NullColumn& column : columns)
    notice += Cat(notice.empty() ? "" : "\n", "column ", Quote(column.name),
                  " of ", column.resource.Describe(),
                  " has been null in every row so far; compare its name or "
                  "path with the `unmapped_fields`");
  return OkStatus();
}

}  // namespace weir
