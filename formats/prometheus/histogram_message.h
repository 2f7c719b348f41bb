#ifndef WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_
#define WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_

#include <string>
#include <string_view>

#include "storage/encoding/prometheus_chunk.h"

namespace weir {

// Writes and reads the Histogram message of Prometheus's remote write and
// remote read.

// Appends the serialized message to `out`. Requires: the sample has a
// histogram.
void PutHistogramMessage(const ChunkSample& sample, std::string& out);

// Parses a message into `histogram`, and returns a sample that points to it.
// The histogram's layout is not validated. Sets `malformed` if the bytes cannot
// be parsed.
ChunkSample ReadHistogramMessage(std::string_view message, Histogram& histogram,
                                 bool& malformed);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_HISTOGRAM_MESSAGE_H_
