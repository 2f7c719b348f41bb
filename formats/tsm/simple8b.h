#ifndef WEIR_FORMATS_TSM_SIMPLE8B_H_
#define WEIR_FORMATS_TSM_SIMPLE8B_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"

namespace weir {

// Simple-8b, InfluxDB's encoding of small integers. Each 64-bit word has four
// bits that say how many numbers its other 60 bits hold.

inline constexpr uint64_t kMaxSimple8b = (uint64_t{1} << 60) - 1;

// Appends the words for `numbers`. Requires: no number exceeds kMaxSimple8b.
void EncodeSimple8b(std::span<const uint64_t> numbers, std::string& out);

// Decodes all remaining words of `in`, and appends their numbers. Makes `in`
// fail if that would give more than `max_count` numbers.
void DecodeSimple8b(ByteReader& in, size_t max_count,
                    std::vector<uint64_t>& numbers);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_SIMPLE8B_H_
