#ifndef WEIR_FORMATS_TSM_SIMPLE8B_H_
#define WEIR_FORMATS_TSM_SIMPLE8B_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "common/base/bytes.h"

namespace weir {

// Packs numbers into words of 64 bits, of which four say how many the word has.

inline constexpr uint64_t kMaxSimple8b = (uint64_t{1} << 60) - 1;

// Requires: none is above kMaxSimple8b.
void EncodeSimple8b(std::span<const uint64_t> numbers, std::string& out);

// Appends the numbers of all words that are left, or fails the reader if that
// makes more than `max_count`.
void DecodeSimple8b(ByteReader& in, size_t max_count,
                    std::vector<uint64_t>& numbers);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_SIMPLE8B_H_
