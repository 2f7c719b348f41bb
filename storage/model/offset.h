#ifndef WEIR_STORAGE_MODEL_OFFSET_H_
#define WEIR_STORAGE_MODEL_OFFSET_H_

#include <cstdint>
#include "common/base/range.h"
#include "common/base/strong_int.h"

namespace weir {

// The position of a record in one partition of a log.
using Offset = StrongInt<struct OffsetTag, int64_t>;

// Consecutive offsets, with both ends included.
using OffsetSpan = Range<Offset>;

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_OFFSET_H_
