#ifndef WEIR_INGEST_LOG_LIMITS_H_
#define WEIR_INGEST_LOG_LIMITS_H_

#include <cstddef>
#include <cstdint>

namespace weir {

// The config's `limits`. Each lies far above real use, and keeps one faulty
// producer from exhausting the machine. docs/limits.md lists the fixed ones
// too.
struct Limits {
  size_t record_bytes = size_t{64} << 20;
  // Of a Kafka batch, once unpacked.
  size_t batch_bytes = size_t{256} << 20;
  // In one segment.
  uint64_t series = 50'000'000;
  // In one group. Every commit writes the list of them.
  uint64_t segments = 20'000;
  uint64_t dead_letter_bytes = uint64_t{1} << 30;
};

}  // namespace weir

#endif  // WEIR_INGEST_LOG_LIMITS_H_
