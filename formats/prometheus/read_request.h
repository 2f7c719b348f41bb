#ifndef WEIR_FORMATS_PROMETHEUS_READ_REQUEST_H_
#define WEIR_FORMATS_PROMETHEUS_READ_REQUEST_H_

#include <string>
#include <string_view>
#include <vector>
#include "common/base/status.h"
#include "formats/prometheus/metric_reader.h"

namespace weir {

// A request of Prometheus's remote-read protocol.
struct ReadRequest {
  // Serialized Query messages, each of which ParseMetricQuery() accepts.
  std::vector<std::string> queries;
  // Whether the client prefers streamed chunks to samples.
  bool streamed = false;
};

// Parses the Snappy-compressed body of a remote read. Returns InvalidArgument
// if it is malformed.
StatusOr<ReadRequest> ParseReadRequest(std::string_view compressed);

// Parses the time range and the label matchers of one Query message.
StatusOr<MetricQuery> ParseMetricQuery(std::string_view message);

}  // namespace weir

#endif  // WEIR_FORMATS_PROMETHEUS_READ_REQUEST_H_
