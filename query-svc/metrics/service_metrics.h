#ifndef WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_
#define WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_

#include <string>

#include "common/metrics/exposition.h"
#include "query-svc/exec/call.h"

namespace weir {

// What /metrics shows. Thread-safe.
class ServiceMetrics {
 public:
  // `http_status` also stands for gRPC's code.
  void CountRequest(const std::string& method, int http_status,
                    int64_t duration_ns);

  // Those of the query service, the stored data and the ingester. What cannot
  // be had is left out, and a gauge says so.
  std::string Scrape(Call& call) const;

 private:
  Durations requests_{"weir_request_duration_seconds",
                      "Answering a request, or a batch of a stream of writes.",
                      true};
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_
