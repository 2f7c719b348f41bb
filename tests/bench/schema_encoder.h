#ifndef WEIR_TESTS_BENCH_SCHEMA_ENCODER_H_
#define WEIR_TESTS_BENCH_SCHEMA_ENCODER_H_

// Writes rows in the Confluent wire format. The schema with the ID 1 has a
// field for each member of a row, in order, and that with the ID 2 is a list of
// those.

#include <cstdint>
#include <string>

#include "absl/strings/string_view.h"
#include "tests/bench/workload.h"

namespace weir::bench {

// `json` is a flat object without spaces or escapes. A number with a point is a
// double, and any other a 64-bit integer.
void AppendEncodedRow(absl::string_view json, Format format, bool in_list,
                      std::string& out);

// A record of the `count` rows that were appended to `rows`.
std::string FramedRecord(const std::string& rows, uint32_t count, Format format,
                         bool is_list);

}  // namespace weir::bench

#endif  // WEIR_TESTS_BENCH_SCHEMA_ENCODER_H_
