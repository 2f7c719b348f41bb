#ifndef WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_
#define WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_

#include <cstdint>
#include "common/base/strong_int.h"

namespace weir {

// Identifies a source in the catalog. IDs are never reused.
using SourceId = StrongInt<struct SourceIdTag, uint32_t>;

// Identifies a partition that a source reads. It combines three numbers, and
// sorts by them in this order: the source's ID, a generation, and the
// partition's number. The generation rises when a reset starts the partition's
// offsets anew, for example after its topic was recreated.
//
// A row's origin is its source partition, its record's offset, and its place,
// which is the row's index within that record.
using SourcePartition = StrongInt<struct SourcePartitionTag, int64_t>;

inline constexpr int32_t kMaxPartition = (1 << 24) - 1;

inline constexpr uint32_t kMaxGeneration = (1 << 16) - 1;

inline SourcePartition MakeSourcePartition(SourceId source, uint32_t generation,
                                           int32_t partition) {
  return SourcePartition(int64_t{source} << 40 | int64_t{generation} << 24 |
                         partition);
}
inline SourceId SourceOf(SourcePartition source_partition) {
  return SourceId(source_partition >> 40);
}
inline uint32_t GenerationOf(SourcePartition source_partition) {
  return static_cast<uint32_t>(source_partition >> 24) & 0xffff;
}
inline int32_t PartitionOf(SourcePartition source_partition) {
  return static_cast<int32_t>(source_partition & kMaxPartition);
}

// RowBatch::places stores each place multiplied by two, with the flags below
// added.
//
// A row with kDeletedBit is never returned by a query. It stays in order to
// hide the rows that it overwrote.
inline constexpr int64_t kDeletedBit = 1;
// The row has no version of its own, and uses its record's timestamp. It
// therefore replaces earlier rows of its source partition, whatever their
// versions are.
inline constexpr int64_t kLogOrderBit = int64_t{1} << 40;
// Set with kDeletedBit. The row is a record marker; see changelog_columns.h.
inline constexpr int64_t kMarkerBit = int64_t{1} << 41;
// Set with kDeletedBit. The row failed its source's filter, and keeps values
// only because a later update may list them as unchanged.
inline constexpr int64_t kFilteredBit = int64_t{1} << 42;

inline int64_t StoredPlace(int64_t place) { return place * 2; }
inline int64_t PlaceOf(int64_t stored) { return stored % kLogOrderBit / 2; }
inline bool IsDeleted(int64_t stored) { return (stored & kDeletedBit) != 0; }
inline bool IsMarker(int64_t stored) { return (stored & kMarkerBit) != 0; }
// Whether the row counts in PartitionProgress::rows.
inline bool IsCounted(int64_t stored) {
  return (stored & (kMarkerBit | kFilteredBit)) == 0;
}

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_
