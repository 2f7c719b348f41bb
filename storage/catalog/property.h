#ifndef WEIR_STORAGE_CATALOG_PROPERTY_H_
#define WEIR_STORAGE_CATALOG_PROPERTY_H_

#include <string>
#include <string_view>

#include "storage/catalog/resource.h"

namespace weir {

// A property is BanyanDB's key-value record. weir stores it as a row in index
// mode (see Resource::index_mode). The row's only entity tag is the property's
// ID, its time is the revision, and it has two internal fields.
inline const std::string kPropertyId = "id";
// The field for the revision that created the property. Null means the row's
// own revision.
inline const std::string kCreatedField = "#created";
// The field that lists the tags' columns in the order in which the writer gave
// them, including null ones. Null means the tags that have a value, in the
// schema's order.
inline const std::string kTagOrderField = "#order";

// These two convert between a tag's name and its column's name. They differ
// only for a tag called "id". No tag's name contains a #.
inline std::string PropertyColumn(std::string_view tag) {
  return tag == kPropertyId ? "id#" : std::string(tag);
}
inline std::string PropertyTag(std::string_view column) {
  return column == "id#" ? kPropertyId : std::string(column);
}

// Adds the ID and the internal fields to a resource that has only a property's
// tags.
inline void AddPropertyColumns(Resource& resource) {
  for (ColumnSpec& tag : resource.columns) tag.name = PropertyColumn(tag.name);
  resource.columns.insert(resource.columns.begin(),
                          {0, kPropertyId, Type::kString, Role::kEntity});
  resource.columns.push_back({0, kCreatedField, Type::kInt, Role::kField});
  resource.columns.push_back(
      {0, kTagOrderField, Type::kStringArray, Role::kField});
  resource.entity = {kPropertyId};
  resource.index_mode = true;
}

// Whether users see the column.
inline bool IsShown(const Resource& resource, const ColumnSpec& column) {
  return resource.kind != Kind::kProperty || !column.is_field();
}

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_PROPERTY_H_
