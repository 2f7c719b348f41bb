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

// What the reader and the writer of Prometheus's blocks share.

inline constexpr std::string_view kBlockMetaFile = "meta.json";

inline constexpr uint32_t kIndexMagic = 0xbaaad700;
inline constexpr uint8_t kIndexVersion = 2;
inline constexpr uint32_t kTombstonesMagic = 0x0130ba30;
inline constexpr uint32_t kSegmentMagic = 0x85bd40dd;

// A series' ID is its offset in these units.
inline constexpr uint64_t kSeriesAlignment = 16;
// Six offsets and their checksum end the index.
inline constexpr uint64_t kContentsBytes = 6 * 8 + 4;

// `number` counts from 0, as the upper half of a chunk's reference does.
inline std::string SegmentPath(const std::string& block, uint64_t number) {
  const std::string digits = Cat(number + 1);
  return Cat(block, "/chunks/",
             std::string(6 - std::min<size_t>(digits.size(), 6), '0'), digits);
}

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_BLOCK_FORMAT_H_
