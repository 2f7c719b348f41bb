#ifndef WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_
#define WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "ingest/batch/chunk_builder.h"
#include "ingest/log/log.h"
#include "pipeline/source/partition_inspector.h"
#include "storage/model/offset.h"

namespace weir {

// Asks a log for each topic's settings once, however many partitions the topic
// has. Not thread-safe.
class TopicSettingsCache {
 public:
  // `log` must outlive the cache.
  explicit TopicSettingsCache(Log& log) : log_(log) {}

  const StatusOr<TopicSettings>& Get(const std::string& topic);

 private:
  Log& log_;
  std::map<std::string, StatusOr<TopicSettings>> settings_;
};

// Notices when the reader of a compacted partition may have missed deletions of
// properties. Kafka removes a record with a null value `delete.retention.ms`
// after compacting it. So a gap in the offsets is harmless if the record before
// the gap is younger than that. Any other gap is noted in the partition's
// progress, for PlanReconciliation(). Not thread-safe.
class GapDetector {
 public:
  // Makes a detector that is not active.
  GapDetector() = default;

  // Makes a detector for reading `partition` from `offset`. It is active if the
  // partition's source fills properties and the topic is compacted.
  GapDetector(const InspectedPartition& partition, Offset offset,
              const Catalog& catalog, TopicSettingsCache& topics);

  bool is_active() const { return !properties_.empty(); }

  // Call these before `out` gets the record or the position.
  void OnRecord(const Record& record, ChunkBuilder& out);
  void OnPosition(Offset next_offset, ChunkBuilder& out);

 private:
  std::vector<ResourceId> properties_;
  SourcePartition source_partition_ = 0;
  int64_t retention_ns_ = 0;
  Offset next_offset_ = 0;
  // Every deletion of a stored property that is still unread is at least this
  // recent.
  int64_t unread_since_ = 0;
  bool has_reported_ = false;
};

// Returns the properties whose rows must vanish with their records, among those
// that `source` and the other sources of its topic fill.
std::vector<ResourceId> PropertiesOf(const SourceConfig& source,
                                     const Catalog& catalog);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_
