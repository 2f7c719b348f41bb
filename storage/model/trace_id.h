#ifndef WEIR_STORAGE_MODEL_TRACE_ID_H_
#define WEIR_STORAGE_MODEL_TRACE_ID_H_

#include <cstdint>
#include <string_view>

#include "common/base/hash.h"
#include "storage/model/value.h"

namespace weir {

// Spans have no series index. A hash of the trace ID takes the place of the
// series, so the spans of a trace lie side by side in one shard. Traces that
// share a hash cost a lookup some rows, since it compares the IDs too.

// Stands for the ordinal in a batch that has not been routed.
inline uint32_t TraceHash(ValueRef id) {
  return Checksum(
      HoldsBytes(id.type)
          ? id.bytes
          : std::string_view(reinterpret_cast<const char*>(&id.number),
                             sizeof(id.number)));
}

// Spread over the positive numbers, as series IDs are.
inline int64_t TraceSeries(uint32_t hash) { return int64_t{hash} << 31; }

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_TRACE_ID_H_
