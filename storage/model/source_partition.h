#ifndef WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_
#define WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_

#include <cstdint>

namespace weir {

// One partition of one generation of one source, packed so that source
// partitions sort in that order. A row's origin is its source partition, its
// record's offset and its place in the record.
using SourcePartition = int64_t;

inline constexpr int32_t kMaxPartition = (1 << 24) - 1;

inline constexpr uint32_t kMaxGeneration = (1 << 16) - 1;

inline SourcePartition MakeSourcePartition(uint32_t source, uint32_t generation,
                                           int32_t partition) {
  return int64_t{source} << 40 | int64_t{generation} << 24 | partition;
}
inline uint32_t SourceOf(SourcePartition source_partition) {
  return static_cast<uint32_t>(source_partition >> 40);
}
inline uint32_t GenerationOf(SourcePartition source_partition) {
  return static_cast<uint32_t>(source_partition >> 24) & 0xffff;
}
inline int32_t PartitionOf(SourcePartition source_partition) {
  return static_cast<int32_t>(source_partition & kMaxPartition);
}

// A row's place in its record is stored doubled, with these flags added.
//
// A deleted row never shows. It hides the rows that it overwrote.
inline constexpr int64_t kDeletedBit = 1;
// The row's version is only its record's timestamp. The row therefore replaces
// the earlier rows of its source partition whatever their versions are.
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
// Whether the row counts in its partition's `rows`.
inline bool IsCounted(int64_t stored) {
  return (stored & (kMarkerBit | kFilteredBit)) == 0;
}

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_SOURCE_PARTITION_H_
