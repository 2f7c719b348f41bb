#include "pipeline/source/partition_inspector.h"

#include <set>

#include "common/base/text.h"
#include "storage/catalog/topic_pattern.h"
#include "weir/v1/admin.pb.h"

namespace weir {

StatusOr<std::vector<std::string>> PartitionInspector::TopicsOf(
    const SourceConfig& source) const {
  if (!IsTopicPattern(source.topic)) return std::vector{source.topic};
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> listed,
                        log.ListTopics());
  std::set<std::string> topics(listed.begin(), listed.end());
  const std::shared_ptr<const Catalog> known = catalog.current();
  for (const Source& stored : known->sources) {
    if (!stored.retired) topics.insert(stored.topic);
  }
  std::erase_if(topics, [&](const std::string& topic) {
    return IsTopicPattern(topic) || ReaderOf(sources, topic) != &source;
  });
  return std::vector(topics.begin(), topics.end());
}

StatusOr<std::vector<InspectedPartition>> PartitionInspector::Inspect(
    const std::string& topic, const Partitions& read) const {
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                        log.Describe(topic));
  const SourceConfig* source = ReaderOf(sources, topic);
  const uint32_t id = catalog.SourceFor(source->topic, topic).id;
  std::vector<InspectedPartition> partitions;
  for (int32_t number = 0;; ++number) {
    InspectedPartition found = {
        source,
        {topic, number},
        CurrentSourcePartition(read, SourceId(id), number)};
    if (number < std::ssize(ranges)) found.held = ranges[number];
    if (read.contains(found.source_partition))
      found.progress = read.at(found.source_partition);
    if (!found.held && !found.progress) return partitions;
    partitions.push_back(std::move(found));
  }
}

StatusOr<std::vector<InspectedPartition>>
PartitionInspector::InspectWithWatermarks(const std::string& topic,
                                          const Partitions& read) const {
  WEIR_ASSIGN_OR_RETURN(std::vector<InspectedPartition> partitions,
                        Inspect(topic, read));
  std::vector<OffsetRange> ranges;
  for (const InspectedPartition& one : partitions) {
    if (one.held) ranges.push_back(*one.held);
  }
  if (ranges.empty()) return partitions;
  WEIR_ASSIGN_OR_RETURN(const std::vector<Offset> watermarks,
                        log.HighWatermarks(topic, ranges));
  for (size_t i = 0; i < watermarks.size(); ++i)
    partitions[i].high_watermark = watermarks[i];
  return partitions;
}

StatusOr<std::vector<InspectedPartition>> PartitionInspector::Select(
    const std::string& topic, std::optional<int32_t> partition,
    const Partitions& read) const {
  const SourceConfig* source = ReaderOf(sources, topic);
  if (source == nullptr && topic.starts_with("__import_"))
    return InvalidArgument("an import has no log; run `weir import` again");
  if (source == nullptr) {
    std::vector<std::string> known;
    for (const SourceConfig& other : sources) known.push_back(other.topic);
    return NotFound("no source in the config reads the topic ", Quote(topic),
                    Suggest(topic, known));
  }
  WEIR_ASSIGN_OR_RETURN(std::vector<std::string> topics, TopicsOf(*source));
  if (!IsTopicPattern(topic))
    std::erase_if(topics,
                  [&](const std::string& other) { return other != topic; });
  std::vector<InspectedPartition> selected;
  size_t most = 0;
  for (const std::string& name : topics) {
    WEIR_ASSIGN_OR_RETURN(const std::vector<InspectedPartition> all,
                          Inspect(name, read));
    most = std::max(most, all.size());
    for (const InspectedPartition& one : all) {
      if (!partition || one.partition.partition == *partition)
        selected.push_back(one);
    }
  }
  if (most == 0) return NotFound("the log has no topic ", Quote(topic));
  if (selected.empty())
    return NotFound("topic ", Quote(topic), " has partitions 0 to ", most - 1);
  return selected;
}

StatusOr<std::vector<Offset>> PartitionInspector::Resolve(
    const v1::Position& position,
    const std::vector<InspectedPartition>& partitions) const {
  std::map<std::string, std::vector<Offset>> at_time;
  std::vector<Offset> offsets;
  for (const InspectedPartition& one : partitions) {
    const OffsetRange held = one.held.value_or(OffsetRange{});
    const std::string& topic = one.partition.topic;
    if (position.has_time() && !at_time.contains(topic)) {
      WEIR_ASSIGN_OR_RETURN(at_time[topic],
                            log.FindTime(topic, position.time()));
    }
    if (one.partition.partition < std::ssize(at_time[topic])) {
      offsets.push_back(at_time[topic][one.partition.partition]);
    } else {
      offsets.push_back(position.has_offset()     ? Offset(position.offset())
                        : position.has_earliest() ? held.first
                                                  : held.end);
    }
  }
  return offsets;
}

std::map<TopicPartition, Offset> CommittedOffsets(const Manifest& manifest) {
  std::map<TopicPartition, Offset> offsets;
  // A later generation comes later, and replaces the one before.
  for (const auto& [source_partition, progress] :
       manifest.progress.partitions) {
    const Source& source =
        *manifest.progress.catalog->FindSource(SourceOf(source_partition));
    if (!source.retired)
      offsets[{source.topic, PartitionOf(source_partition)}] =
          progress.next_offset;
  }
  return offsets;
}

}  // namespace weir
