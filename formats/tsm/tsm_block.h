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

// The values of one field of one series, as a TSM file of InfluxDB holds them.

// By the type byte of a block.
inline constexpr std::array kTsmTypes = {Type::kFloat, Type::kInt, Type::kBool,
                                         Type::kString, Type::kUint};

// What InfluxDB puts in a block.
inline constexpr size_t kTsmBlockPoints = 1000;

struct TsmPoint {
  int64_t time = 0;
  ValueRef value;
};

// Requires: there are points, their times rise, and their values share one of
// kTsmTypes and are not NaN.
void EncodeTsmBlock(std::span<const TsmPoint> points, std::string& out);

// Replaces `points`, whose strings go to `arena`. Gives InvalidArgument if the
// bytes are malformed.
Status DecodeTsmBlock(std::string_view block, Arena& arena,
                      std::vector<TsmPoint>& points);

}  // namespace weir

#endif  // WEIR_FORMATS_TSM_TSM_BLOCK_H_
