#ifndef WEIR_FORMATS_TSM_TSM_BLOCK_H_
#define WEIR_FORMATS_TSM_TSM_BLOCK_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/status.h"
#include "storage/model/value.h"

namespace weir {

// Encodes and decodes TSM blocks. A block holds consecutive values of one field
// of one series.

// The types of values, indexed by the type byte of a block.
inline constexpr std::array kTsmTypes = {Type::kFloat, Type::kInt, Type::kBool,
                                         Type::kString, Type::kUint};

// The number of points that InfluxDB puts into a full block.
inline constexpr size_t kTsmBlockPoints = 1000;

struct TsmPoint {
  int64_t time = 0;
  ValueRef value;
};

// Appends the block for `points`. Requires: there is at least one point, the
// times ascend, and the values have one of kTsmTypes in common and are not NaN.
void EncodeTsmBlock(std::span<const TsmPoint> points, std::string& out);

// Replaces `points` by those of the block, and stores their strings in `arena`.
// Returns InvalidArgument if the bytes are malformed.
Status DecodeTsmBlock(std::string_view block, Arena& arena,
                      std::vector<TsmPoint>& points);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_BLOCK_H_
