#ifndef WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_
#define WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_

#include <memory>

#include "common/rpc/port.h"
#include "query-svc/access/gate.h"
#include "query-svc/api/query_service.h"
#include "query-svc/metrics/service_metrics.h"

namespace weir {

// Of a gRPC message or an HTTP body, once it is unpacked.
inline constexpr int kMaxRequestBytes = 16 << 20;

// What both ports answer from. Its members must outlive them.
struct Backend {
  QueryService& queries;
  Gate& gate;
  ServiceMetrics& metrics;
};

// A port of the query service. It serves until it is destroyed.
class Frontend {
 public:
  virtual ~Frontend() = default;
};

StatusOr<std::unique_ptr<Frontend>> ServeGrpc(const Port& port,
                                              Backend backend);
StatusOr<std::unique_ptr<Frontend>> ServeHttp(const Port& port,
                                              Backend backend);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_FRONTENDS_H_
