#ifndef WEIR_STORAGE_MODEL_TRACE_ID_H_
#define WEIR_STORAGE_MODEL_TRACE_ID_H_

#include <cstdint>
#include <string_view>

#include "common/base/hash.h"
#include "storage/model/value.h"

namespace weir {

// The spans of traces have no series index. A hash of the trace ID serves as
// their series, so the spans of one trace are adjacent in one shard. Two traces
// may share a hash, so a lookup also compares the IDs.

// Returns the value of RowBatch::series for a span before the flush routes it.
inline uint32_t TraceHash(ValueRef id) {
  return Checksum(
      HoldsBytes(id.type)
          ? id.bytes
          : std::string_view(reinterpret_cast<const char*>(&id.number),
                             sizeof(id.number)));
}

// Returns the stored series ID for a TraceHash(). The IDs are spread over the
// positive numbers, as those of other series are.
inline int64_t TraceSeries(uint32_t hash) { return int64_t{hash} << 31; }

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_TRACE_ID_H_
