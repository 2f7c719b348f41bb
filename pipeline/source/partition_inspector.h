// Sets what the log holds beside what has been read of it.

#ifndef WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_
#define WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_

#include <optional>
#include <string>
#include <vector>

#include "ingest/decode/decoder.h"
#include "ingest/log/log.h"

namespace weir::v1 {
class Position;
}  // namespace weir::v1

namespace weir {

struct InspectedPartition {
  const SourceConfig* source;
  TopicPartition partition;
  SourcePartition source_partition;
  // Nothing if the log lacks the partition.
  std::optional<OffsetRange> held;
  // Nothing if the ingester has never looked at it.
  std::optional<PartitionProgress> progress;
  // The next offset to be written. Only InspectWithWatermarks() sets it.
  int64_t high_watermark = 0;
};

// What a survey needs. All must outlive it and its results.
struct PartitionInspector {
  const std::vector<SourceConfig>& sources;
  Log& log;
  // It gains the topics that patterns find.
  LiveCatalog& catalog;

  // Those that `source` reads or has read.
  StatusOr<std::vector<std::string>> TopicsOf(const SourceConfig& source) const;

  // The partitions that the log has, and any others in `read`. Requires: a
  // source reads the topic, and `read` is not newer than the call.
  StatusOr<std::vector<InspectedPartition>> Inspect(
      const std::string& topic, const Partitions& read) const;

  // The same with each partition's high watermark, which takes more requests.
  // Lag and deletes need it, since they count the records that lie behind an
  // open transaction.
  StatusOr<std::vector<InspectedPartition>> InspectWithWatermarks(
      const std::string& topic, const Partitions& read) const;

  // As Inspect(), for what an operator has typed, which may be a source's
  // pattern.
  StatusOr<std::vector<InspectedPartition>> Select(
      const std::string& topic, std::optional<int32_t> partition,
      const Partitions& read) const;

  // The offset of `position` in each of `partitions`.
  StatusOr<std::vector<int64_t>> Resolve(
      const v1::Position& position,
      const std::vector<InspectedPartition>& partitions) const;
};

// The committed offsets of the sources in use.
std::map<TopicPartition, int64_t> CommittedOffsets(const Manifest& manifest);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_PARTITION_INSPECTOR_H_
