#ifndef WEIR_STORAGE_MODEL_PART_INFO_H_
#define WEIR_STORAGE_MODEL_PART_INFO_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "storage/model/offset_set.h"
#include "storage/model/row_batch.h"
#include "storage/model/source_partition.h"

namespace weir {

// Names a part, an index file, a snapshot, a tombstone or a dead-letter file.
// Unique in a data directory, and ascending over time.
using FileId = uint64_t;

// The rows of a part that came from one source partition.
struct SourcePartitionRows {
  OffsetSpan offsets;
  uint64_t rows = 0;
  // Those that overwrite an earlier row of the part.
  uint64_t overwrites = 0;
  // Overwritten rows that merges have dropped on the way to this part.
  uint64_t folded = 0;

  bool operator==(const SourcePartitionRows&) const = default;
};

// What a snapshot and metadata.json say about a part. It also describes a file
// of the index, whose rows are its documents.
struct PartInfo {
  FileId id = 0;
  uint64_t rows = 0;
  uint64_t blocks = 0;
  uint64_t bytes = 0;
  // From the earliest row to the latest, for each resource in the part.
  std::map<ResourceId, TimeRange> spans;
  // Rankings have no origin, and do not count.
  std::map<SourcePartition, SourcePartitionRows> origins;
  // Of an index file: the documents that are series of rankings.
  uint64_t ranking_series = 0;

  // These two change during the part's life, and only its snapshot has them.
  // The tombstones that readers must apply to it, in the order of their
  // commits.
  std::vector<FileId> tombstones;
  // Why it is set aside, if it is.
  std::string damage;

  // Empty if the part has no row of `resource`.
  TimeRange SpanOf(ResourceId resource) const {
    const auto it = spans.find(resource);
    return it == spans.end() ? TimeRange{} : it->second;
  }
  bool damaged() const { return !damage.empty(); }

  bool operator==(const PartInfo&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_PART_INFO_H_
