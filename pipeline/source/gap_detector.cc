#include "pipeline/source/gap_detector.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>

#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

std::vector<ResourceId> PropertiesOf(const SourceConfig& source,
                                     const Catalog& catalog) {
  std::vector<ResourceId> properties;
  // A row of such a source rightly outlives its record, which compaction
  // removes for a later one that the source leaves out.
  const bool outlives_records =
      source.mapping.changelog == false &&
      !(source.mapping.filter.is_trivial() && source.mapping.each.empty());
  for (const auto& [id, resource] : catalog.resources) {
    // The records of the format banyandb may each name another property.
    if (!outlives_records && resource->kind == Kind::kProperty &&
        resource->group == source.group &&
        (resource->name == source.resource || source.names_its_groups()))
      properties.push_back(id);
  }
  for (const SourceConfig& other : source.beside)
    std::ranges::copy(PropertiesOf(other, catalog),
                      std::back_inserter(properties));
  return properties;
}

const StatusOr<TopicSettings>& TopicSettingsCache::Get(
    const std::string& topic) {
  const auto [entry, added] = settings_.try_emplace(topic);
  if (added) entry->second = log_.SettingsOf(topic);
  return entry->second;
}

GapDetector::GapDetector(const InspectedPartition& partition, Offset offset,
                         const Catalog& catalog, TopicSettingsCache& topics)
    : properties_(PropertiesOf(*partition.source, catalog)),
      source_partition_(partition.source_partition),
      next_offset_(offset),
      unread_since_(partition.progress && offset > 0 ? 0 : NowNanos()) {
  if (properties_.empty()) return;
  // A topic whose settings cannot be had counts as compacted, with Kafka's
  // default. Reconciling a topic without need changes nothing.
  TopicSettings settings = topics.Get(partition.partition.topic)
                               .value_or(TopicSpec::Compacted("").settings);
  if (!IsCompacted(settings)) properties_.clear();
  const std::optional<int64_t> retention =
      ParseInt(settings["delete.retention.ms"]);
  retention_ns_ =
      retention ? ClampTime(Int128{*retention} * kMillisecond) : kDay;
}

void GapDetector::OnRecord(const Record& record, ChunkBuilder& out) {
  OnPosition(record.offset, out);
  next_offset_ = record.offset + 1;
  unread_since_ = std::max(
      unread_since_, std::min(record.timestamp_ns.value_or(0), NowNanos()));
}

void GapDetector::OnPosition(Offset next_offset, ChunkBuilder& out) {
  if (next_offset <= next_offset_) return;
  const Offset first = std::exchange(next_offset_, next_offset);
  if (NowNanos() - unread_since_ < retention_ns_) return;
  out.SkipTo(source_partition_, next_offset);
  for (const ResourceId property : properties_)
    out.NoteChangelog(source_partition_, property, {.gap_end = next_offset});
  if (has_reported_) return;
  has_reported_ = true;
  out.AddNote(LostOffsets(
      source_partition_, {first, first - 1},
      "compaction may have removed deletions from here on before they were "
      "read; weir deletes each property whose record the topic no longer has"));
}

}  // namespace weir
