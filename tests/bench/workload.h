#ifndef WEIR_TESTS_BENCH_WORKLOAD_H_
#define WEIR_TESTS_BENCH_WORKLOAD_H_

#include <cstdint>
#include <functional>

#include "absl/strings/string_view.h"

namespace weir::bench {

// What the generator needs from a workload.

enum class Format : uint8_t { kLineProtocol, kJson, kAvro, kProtobuf };

inline constexpr int64_t kStartSeconds = 1'704'067'200;  // 2024-01-01T00:00:00Z
inline constexpr int64_t kStepSeconds = 10;

// Receives one row, without a line end. Rows with equal keys go to the same
// partition.
using RowSink =
    std::function<void(uint64_t partition_key, absl::string_view row)>;

}  // namespace weir::bench

#endif  // WEIR_TESTS_BENCH_WORKLOAD_H_
