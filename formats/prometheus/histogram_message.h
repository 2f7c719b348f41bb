#ifndef WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_
#define WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_

#include <string>
#include <string_view>

#include "storage/encoding/prometheus_chunk.h"

namespace weir {

// The Histogram message of remote write and remote read.

// Appends the message. Requires: the sample has a histogram.
void PutHistogramMessage(const ChunkSample& sample, std::string& out);

// Replaces `histogram`, which the result points to and which is not checked.
// Bad bytes set `malformed`.
ChunkSample ReadHistogramMessage(std::string_view message, Histogram& histogram,
                                 bool& malformed);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_
