#ifndef WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_
#define WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_

#include <memory>

#include "common/rpc/port.h"
#include "query-svc/access/access_control.h"
#include "query-svc/api/query_service.h"
#include "query-svc/metrics/service_metrics.h"

namespace weir {

// The limit of a gRPC message or an HTTP body, also once it is decompressed.
inline constexpr int kMaxRequestBytes = 16 << 20;

// The objects that the gRPC and HTTP front ends use to answer requests. They
// must outlive the front ends.
struct Backend {
  QueryService& queries;
  AccessControl& access;
  ServiceMetrics& metrics;
};

// A running gRPC or HTTP server of the query service, with threads of its own.
// Destroying it cancels the running requests and waits for them to end.
class Frontend {
 public:
  virtual ~Frontend() = default;
};

// Each binds `port` and starts to serve it.
StatusOr<std::unique_ptr<Frontend>> ServeGrpc(const Port& port,
                                              Backend backend);
StatusOr<std::unique_ptr<Frontend>> ServeHttp(const Port& port,
                                              Backend backend);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_
