#ifndef WEIR_STORAGE_MODEL_PART_INFO_H_
#define WEIR_STORAGE_MODEL_PART_INFO_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "common/base/strong_int.h"
#include "storage/model/offset_set.h"
#include "storage/model/row_batch.h"
#include "storage/model/source_partition.h"

namespace weir {

// Identifies a part, an index file, a snapshot, a tombstone or a dead-letter
// file. IDs are unique in a data directory, and later files have higher IDs.
using FileId = StrongInt<struct FileIdTag, uint64_t>;

// Statistics on the rows of a part that came from one source partition.
struct SourcePartitionRows {
  OffsetSpan offsets;
  uint64_t rows = 0;
  // How many of the rows overwrite an earlier row of the same part.
  uint64_t overwrites = 0;
  // How many overwritten rows the merges that led to this part have dropped.
  uint64_t folded = 0;

  bool operator==(const SourcePartitionRows&) const = default;
};

// The description of a part, which is an immutable directory of sorted rows.
// Snapshots and the part's metadata.json store it. It also describes index
// files, whose documents count as `rows`.
struct PartInfo {
  FileId id = 0;
  uint64_t rows = 0;
  uint64_t blocks = 0;
  uint64_t bytes = 0;
  // The time range of the rows of each resource in the part.
  std::map<ResourceId, TimeRange> spans;
  // Where the rows came from. Stored rankings come from no partition, and are
  // not counted here.
  std::map<SourcePartition, SourcePartitionRows> origins;
  // For a file of the series index: how many of its series belong to stored
  // rankings.
  uint64_t ranking_series = 0;

  // The last two members change during the part's life, so only its snapshot
  // stores them.
  //
  // `tombstones` lists those that readers must apply to the part, in commit
  // order.
  std::vector<FileId> tombstones;
  // If the part is damaged, the error that showed it. Such a part is "set
  // aside": it stays on disk, merges skip it, and queries that need it fail.
  std::string damage;

  // Returns the time range of the rows of `resource`, which is empty if there
  // are none.
  TimeRange SpanOf(ResourceId resource) const {
    const auto it = spans.find(resource);
    return it == spans.end() ? TimeRange{} : it->second;
  }
  bool damaged() const { return !damage.empty(); }

  bool operator==(const PartInfo&) const = default;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_PART_INFO_H_
