#include "cli/config/sections.h"
#include "ingest/decode/property_ids.h"
#include "storage/catalog/property.h"

namespace weir {

namespace {

KeyType ReadKeyType(const Setting& setting, size_t choices) {
  if (!setting.present()) return KeyType::kUnset;
  std::vector<std::string> names = {"text", "int32", "int64", "uuid",
                                    "hex",  "json",  "avro",  "protobuf"};
  names.resize(std::min(choices, names.size()));
  return static_cast<KeyType>(setting.Choice(names, 0) + 1);
}

void WarnOfUndeletableRows(const Setting& setting, const Mapping& mapping,
                           Kind kind) {
  const ChangelogMode mode(mapping, kind);
  if (kind == Kind::kProperty && !mode.replaces_elements &&
      mapping.IdComesFromValue())
    setting["columns"][kPropertyId].Warn(
        "the property's ID comes from the value, so a null record cannot "
        "delete it and is a dead letter; if the key holds the ID, write "
        "`id: $key` or `id: $key.FIELD`");
  if (kind == Kind::kMeasure && mode.always && !ReadsRow(mapping.timestamp))
    setting.Warn(
        "the measure's time is not a column of the table, so each update is "
        "one more row and each deletion a dead letter; take `timestamp` from "
        "a column, or add `changelog: false` to keep the history");
  if (kind == Kind::kMeasure && mode.always && !mapping.each.empty() &&
      mapping.timestamp.starts_with(mapping.each + '.'))
    setting.Warn(
        "the measure's time lies in the elements of `each`, so each update and "
        "deletion is a dead letter; take `timestamp` from outside them, or add "
        "`changelog: false` to keep the history");
}

}  // namespace

void ReadChangelog(const Setting& setting, SourceConfig& source,
                   Declarations& declared) {
  // The types up to `hex` need no reader of fields.
  constexpr auto kRawTypes = static_cast<size_t>(KeyType::kHex);
  source.key =
      ReadKeyType(setting["key"], source.maps_fields() ? SIZE_MAX : kRawTypes);
  if (source.key >= KeyType::kAvro && source.registry == nullptr)
    setting["key"].Fail("a key in ", setting["key"].Text(),
                        " needs a `schema_registry` in the config");
  for (const auto& [name, type] : setting["headers"].Entries()) {
    if (const KeyType read = ReadKeyType(type, kRawTypes);
        read > KeyType::kText)
      source.header_types[name.Text()] = read;
  }

  const Resource* const target =
      FindDeclared(declared, source.group, source.resource);
  if (target == nullptr || !source.maps_fields()) return;
  const Kind kind = target->kind;
  if (const Setting changelog = setting["changelog"]; changelog.present()) {
    source.mapping.changelog = changelog.Boolean(false);
    if (source.mapping.changelog == true && kind != Kind::kMeasure &&
        kind != Kind::kProperty)
      changelog.Fail(
          "a ", KindName(kind),
          " keeps every row; a changelog fills a property or a measure");
  }
  WarnOfUndeletableRows(setting, source.mapping, kind);

  const bool decodes_keys = KeyFormsOf(source) != 0;
  // A backfill writes to the resource of the same name in another group.
  for (Resource& resource : declared.resources) {
    if (resource.name == source.resource && resource.kind == kind)
      DeclareChangelogColumns(source.mapping, decodes_keys, resource);
  }
}

}  // namespace weir
