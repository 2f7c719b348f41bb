#ifndef WEIR_FORMATS_PROMETHEUS_BLOCK_FORMAT_H_
#define WEIR_FORMATS_PROMETHEUS_BLOCK_FORMAT_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/status.h"
#include "common/base/text.h"

namespace weir {

// The constants of Prometheus's TSDB block format that the reader and the
// writer share.

inline constexpr std::string_view kBlockMetaFile = "meta.json";

inline constexpr uint32_t kIndexMagic = 0xbaaad700;
inline constexpr uint8_t kIndexVersion = 2;
inline constexpr uint32_t kTombstonesMagic = 0x0130ba30;
inline constexpr uint32_t kSegmentMagic = 0x85bd40dd;

// The ID of a series is its offset in the index, divided by this.
inline constexpr uint64_t kSeriesAlignment = 16;
// The size of the table of contents that ends the index: six offsets and a
// checksum.
inline constexpr uint64_t kTableOfContentsBytes = 6 * 8 + 4;

// Returns the path of one of a block's chunk files, which Prometheus calls
// segments. They are unrelated to weir's segments. `number` counts from 0, as
// the upper half of a chunk reference does.
inline std::string SegmentPath(const std::string& block, uint64_t number) {
  const std::string digits = Cat(number + 1);
  return Cat(block, "/chunks/",
             std::string(6 - std::min<size_t>(digits.size(), 6), '0'), digits);
}

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_FORMAT_H_
