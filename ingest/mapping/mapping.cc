#include "ingest/mapping/mapping.h"

#include <utility>

#include <algorithm>
#include "common/base/time.h"
#include "storage/catalog/changelog_columns.h"
#include "storage/catalog/property.h"

namespace weir {

std::string Mapping::PathOf(const Filter& condition,
                            const Resource& resource) const {
  if (const auto column = columns.find(condition.name); column != columns.end())
    return column->second.path;
  const std::vector<const ColumnSpec*> named = resource.Find(condition.name);
  if (named.empty() || named[0]->is_learned()) return condition.name;
  // A dollar sign has no special meaning in a column's own name.
  return "$." + condition.name;
}

bool Mapping::IdComesFromValue() const {
  const auto id = columns.find(kPropertyId);
  return id != columns.end() && ReadsValue(id->second.path);
}

ChangelogMode::ChangelogMode(const Mapping& mapping, Kind kind) {
  if ((kind != Kind::kProperty && kind != Kind::kMeasure) ||
      mapping.observer != nullptr || mapping.changelog == false)
    return;
  const bool is_debezium = mapping.envelope == Envelope::kDebezium;
  // A measure that stores the operation is a history of the changes.
  const bool stores_operation = std::ranges::any_of(
      mapping.columns,
      [](const auto& entry) { return entry.second.path == "$op"; });
  always = kind == Kind::kProperty ||
           mapping.changelog.value_or(is_debezium && !stores_operation);
  if (is_debezium && !always) return;
  when_flagged = !is_debezium;
  replaces_elements = !mapping.each.empty() &&
                      (kind == Kind::kProperty || ReadsRow(mapping.timestamp));
}

void DeclareChangelogColumns(const Mapping& mapping, bool decodes_keys,
                             Resource& resource) {
  const ChangelogMode mode(mapping, resource.kind);
  const std::pair<std::string_view, bool> columns[] = {
      {ChangelogColumns::kUnchanged, mode.always},
      {ChangelogColumns::kPosition,
       mode.always && mapping.envelope == Envelope::kDebezium},
      {ChangelogColumns::kRecord, mode.replaces_elements},
      {ChangelogColumns::kRawKey,
       resource.kind == Kind::kProperty &&
           (decodes_keys || mode.replaces_elements)}};
  for (const auto& [name, needed] : columns) {
    if (needed) ChangelogColumns::Declare(name, resource);
  }
}

TextStyle TimeStyleOf(TextStyle style, Envelope envelope, std::string_view path,
                      const ColumnTimeFormat& spelling) {
  static constexpr std::pair<std::string_view, int64_t> kDebeziumUnits[] = {
      {"$ts_ms", kMillisecond},
      {"$source.ts_ms", kMillisecond},
      {"$source.ts_us", kMicrosecond},
      {"$source.ts_ns", 1}};
  for (const auto& [fixed_path, unit_ns] : kDebeziumUnits) {
    if (envelope != Envelope::kDebezium || path != fixed_path) continue;
    style.precision_ns = unit_ns;
    return style;
  }
  if (spelling.unit_ns != 0) style.precision_ns = spelling.unit_ns;
  style.time_format = spelling.format;
  return style;
}

}  // namespace weir
