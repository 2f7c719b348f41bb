#include "ingest/decode/property_ids.h"

#include "storage/catalog/property.h"

namespace weir {

uint32_t KeyFormsOf(const SourceConfig& source) {
  switch (source.key) {
    case KeyType::kUnset:
      return (source.mapping.envelope != Envelope::kNone ? PropertyIds::kJson
                                                         : 0) |
             (source.registry != nullptr ? PropertyIds::kSchema : 0);
    case KeyType::kText:
      return 0;
    case KeyType::kUuid:
      return PropertyIds::kUuid;
    case KeyType::kHex:
      return PropertyIds::kHex;
    case KeyType::kInt32:
      return PropertyIds::kInt32;
    case KeyType::kInt64:
      return PropertyIds::kInt64;
    case KeyType::kJson:
      return PropertyIds::kJson;
    case KeyType::kAvro:
    case KeyType::kProtobuf:
      return PropertyIds::kSchema;
  }
  return 0;
}

PropertyIds PropertyIdsOf(const SourceConfig& source) {
  PropertyIds ids = {source.group, source.resource};
  const Mapping& mapping = source.mapping;
  const auto id = mapping.columns.find(kPropertyId);
  if (id == mapping.columns.end()) {
    if (ChangelogMode(mapping, Kind::kProperty).replaces_elements)
      ids.each = mapping.each;
  } else if (id->second.path != "$key") {
    ids.path = id->second.path.empty() ? id->second.fallback.value_or("")
                                       : id->second.path;
    return ids;
  }
  ids.key_forms = KeyFormsOf(source);
  return ids;
}

}  // namespace weir
