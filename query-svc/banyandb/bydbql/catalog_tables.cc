#include "query-svc/banyandb/bydbql/catalog_tables.h"

#include <algorithm>
#include <initializer_list>
#include <map>
#include <string>

#include "compute/sql/source_binder.h"
#include "query-svc/exec/table.h"
#include "storage/catalog/property.h"

namespace weir {
namespace {

// Empty text becomes null.
void AddRow(v1::Table& table, std::initializer_list<std::string_view> texts) {
  v1::Table::Row& row = *table.add_rows();
  for (const std::string_view text : texts)
    AddCell(row, text.empty() ? ValueRef() : ValueRef::String(text));
}

}  // namespace

void ListTables(const Catalog& catalog, v1::Table& table) {
  for (const char* heading : {"group", "name", "kind"})
    AddColumn(table, heading);
  for (const auto& [key, schema] : catalog.schemas) {
    if (key.kind >= SchemaKind::kMeasure && key.kind <= SchemaKind::kRule)
      AddRow(table, {key.group, key.name, SchemaKindName(key.kind)});
  }
}

Status ListColumns(const Statement& statement, const View& view,
                   v1::Table& table) {
  static constexpr const char* kRoles[] = {"entity", "tag", "field"};
  WEIR_ASSIGN_OR_RETURN(const Scope scope, BindSource(statement, view));
  for (const char* heading : {"group", "column", "type", "role", "analyzer"})
    AddColumn(table, heading);
  for (const auto& resource : scope.resources()) {
    const std::map<std::string, Index> indexes =
        view.catalog().IndexesOf(*resource, view.now);
    for (const ColumnSpec* column : resource->Ordered()) {
      if (!IsShown(*resource, *column)) continue;
      AddRow(table,
             {resource->group, column->name, TypeName(column->type),
              kRoles[static_cast<size_t>(column->role)],
              column->is_field() ? "" : AnalyzerOf(indexes, column->name)});
    }
  }
  return OkStatus();
}

}  // namespace weir
