#ifndef WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_
#define WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_

#include <string>

#include "common/metrics/exposition.h"
#include "query-svc/exec/call.h"

namespace weir {

// Times the query service's requests, and produces the text of /metrics.
// Thread-safe.
class ServiceMetrics {
 public:
  // Records one answered request. A gRPC call passes the HTTP status that
  // corresponds to its code.
  void CountRequest(const std::string& method, int http_status,
                    int64_t duration_ns);

  // Returns the metrics of the query service, the stored data and the ingester,
  // in Prometheus's text format. Metrics that cannot be obtained are left out,
  // and the gauge weir_data_up or weir_ingester_up is then 0.
  std::string Scrape(Call& call) const;

 private:
  Durations requests_{"weir_request_duration_seconds",
                      "Answering a request, or a batch of a stream of writes.",
                      true};
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_METRICS_SERVICE_METRICS_H_
