#ifndef WEIR_COMMON_BASE_SHARD_ID_H_
#define WEIR_COMMON_BASE_SHARD_ID_H_

#include <cstdint>
#include "common/base/strong_int.h"

namespace weir {

// The number of one shard of a cluster, from 0.
using ShardId = StrongInt<struct ShardIdTag, uint32_t>;

}  // namespace weir

#endif  // WEIR_COMMON_BASE_SHARD_ID_H_
