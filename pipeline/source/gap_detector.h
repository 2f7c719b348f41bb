#ifndef WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_
#define WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_

#include <vector>
#include "ingest/batch/chunk_builder.h"
#include "ingest/log/log.h"
#include "pipeline/source/partition_inspector.h"

namespace weir {

// Notices when the reader of a compacted partition may have missed deletions.
// Kafka removes a null record `delete.retention.ms` after it has compacted it.
// So a gap in the offsets is harmless if the record before it is younger than
// that. Otherwise the partition's properties need PlanReconciliation().
class GapDetector {
 public:
  // One that never notices anything.
  GapDetector() = default;

  // For reading `partition` from `offset`. It asks `log` for the topic's
  // settings if the partition's source fills properties.
  GapDetector(const InspectedPartition& partition, int64_t offset,
              const Catalog& catalog, Log& log);

  bool is_active() const { return !properties_.empty(); }

  // Both come before `out` has the record or the position.
  void OnRecord(const Record& record, ChunkBuilder& out);
  void OnPosition(int64_t next_offset, ChunkBuilder& out);

 private:
  std::vector<ResourceId> properties_;
  SourcePartition source_partition_ = 0;
  int64_t retention_ns_ = 0;
  int64_t next_offset_ = 0;
  // Every deletion of a stored property that is still unread is at least this
  // recent.
  int64_t unread_since_ = 0;
  bool has_reported_ = false;
};

// The properties that the source, or one beside it, fills.
std::vector<ResourceId> PropertiesOf(const SourceConfig& source,
                                     const Catalog& catalog);

}  // namespace weir

#endif  // WEIR_PIPELINE_SOURCE_GAP_DETECTOR_H_
