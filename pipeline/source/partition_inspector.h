// Compares each partition's available offsets with the consumed offsets.

#ifndef WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_
#define WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_

#include <optional>
#include <string>
#include <vector>

#include "ingest/decode/decoder.h"
#include "ingest/log/log.h"
#include "storage/model/offset.h"

namespace weir::v1 {
class Position;
}  // namespace weir::v1

namespace weir {

// One partition of a source: what the log holds of it, and how far it has been
// read.
struct InspectedPartition {
  const SourceConfig* source;
  TopicPartition partition;
  SourcePartition source_partition;
  // The available offsets. Empty if the log lacks the partition.
  std::optional<OffsetRange> held;
  // Empty if the ingester has never seen the partition.
  std::optional<PartitionProgress> progress;
  // The next offset to be written. Only InspectWithWatermarks() sets it.
  Offset high_watermark = 0;
};

// Finds the topics and partitions of sources in a log. The three members must
// outlive the inspector and its results. Thread-safe. A parameter `read` is the
// progress of all source partitions.
struct PartitionInspector {
  const std::vector<SourceConfig>& sources;
  Log& log;
  // Inspecting a topic that a pattern matches adds the topic to this catalog.
  LiveCatalog& catalog;

  // Returns the topics that `source` reads or has read.
  StatusOr<std::vector<std::string>> TopicsOf(const SourceConfig& source) const;

  // Returns the topic's partitions in the log, and any others that `read` has.
  // Requires: a source reads the topic, and `read` was taken before the call.
  StatusOr<std::vector<InspectedPartition>> Inspect(
      const std::string& topic, const Partitions& read) const;

  // Like Inspect(), but also asks for each partition's high watermark. Lag and
  // deletes need it, since they count the records that lie behind an open
  // transaction.
  StatusOr<std::vector<InspectedPartition>> InspectWithWatermarks(
      const std::string& topic, const Partitions& read) const;

  // Like Inspect(), for the arguments of an operator's command. `topic` may be
  // a source's pattern, and `partition` selects one partition. Returns NotFound
  // if nothing matches.
  StatusOr<std::vector<InspectedPartition>> Select(
      const std::string& topic, std::optional<int32_t> partition,
      const Partitions& read) const;

  // Returns the offset that `position` stands for in each of `partitions`.
  StatusOr<std::vector<Offset>> Resolve(
      const v1::Position& position,
      const std::vector<InspectedPartition>& partitions) const;
};

// Returns the committed offsets of the sources that are still in the config.
std::map<TopicPartition, Offset> CommittedOffsets(const Manifest& manifest);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_
