#include "formats/banyandb/property_message.h"

#include <cstdint>
#include <set>
#include <string>
#include <vector>

#include "common/base/timestamp.h"
#include "formats/banyandb/tag_value.h"
#include "storage/catalog/property.h"

namespace weir {

void ToProperty(const Resource& resource, int64_t revision, ColumnReader read,
                const std::set<std::string>& wanted,
                banyandb::property::v1::Property& out) {
  const auto own = [&](const std::string& name) {
    return read(*resource.Find(name).back());
  };
  out.set_id(std::string(own(kPropertyId).bytes));
  out.mutable_metadata()->set_group(resource.group);
  out.mutable_metadata()->set_name(resource.name);
  out.mutable_metadata()->set_mod_revision(revision);
  const ValueRef created = own(kCreatedField);
  out.mutable_metadata()->set_create_revision(
      created.is_null() ? revision : created.number);
  ToTimestamp(revision, *out.mutable_updated_at());

  const ValueRef order = own(kTagOrderField);
  std::vector<const ColumnSpec*> tags;
  if (order.is_null()) tags = resource.Ordered();
  for (const ValueRef name : Elements(order)) {
    for (const ColumnSpec* column : resource.Find(name.bytes))
      tags.push_back(column);
  }
  for (const ColumnSpec* column : tags) {
    if (column->role != Role::kTag ||
        (!wanted.empty() && !wanted.contains(column->name)))
      continue;
    const ValueRef value = read(*column);
    if (value.is_null() && order.is_null()) continue;
    banyandb::model::v1::Tag& tag = *out.add_tags();
    tag.set_key(PropertyTag(column->name));
    ToTagValue(value, *tag.mutable_value());
  }
}

}  // namespace weir
