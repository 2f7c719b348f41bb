#ifndef WEIR_INGEST_LOG_LIMITS_H_
#define WEIR_INGEST_LOG_LIMITS_H_

#include <cstddef>
#include <cstdint>

namespace weir {

// The config's `limits`. Each default lies far above real use, and keeps one
// faulty producer from exhausting the machine. docs/limits.md also lists the
// limits that cannot be changed.
struct Limits {
  // The size of a record's value, also once decompressed.
  size_t record_bytes = size_t{64} << 20;
  // The size of a Kafka batch, once decompressed.
  size_t batch_bytes = size_t{256} << 20;
  // The number of series in one segment.
  uint64_t series = 50'000'000;
  // The number of segments in one group. Every commit writes their list.
  uint64_t segments = 20'000;
  // The size of all dead letters on disk.
  uint64_t dead_letter_bytes = uint64_t{1} << 30;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_LIMITS_H_
