#ifndef WEIR_QUERY_SVC_SERVER_FOREIGN_ROUTES_H_
#define WEIR_QUERY_SVC_SERVER_FOREIGN_ROUTES_H_

#include <cstdint>
#include <string>

#include <httplib.h>
#include "query-svc/api/call.h"

namespace weir::v1 {
class PostOutcome;
}  // namespace weir::v1

namespace weir {

// The HTTP routes of Prometheus and InfluxDB. Each answers in its system's own
// forms, also after an error.

struct Exchange {
  const httplib::Request& request;
  // Without its gzip. A route may take it.
  std::string& body;
  httplib::Response& response;
  Caller& caller;
  Call& call;
};

using ForeignRoute = void (*)(Exchange& exchange);

// Each is null if the request is for none of that system's routes.
ForeignRoute FindPrometheusRoute(const httplib::Request& request);
ForeignRoute FindInfluxRoute(const httplib::Request& request);

inline ForeignRoute FindForeignRoute(const httplib::Request& request) {
  const ForeignRoute route = FindPrometheusRoute(request);
  return route != nullptr ? route : FindInfluxRoute(request);
}

// Whether the request asks for its rows to be visible when it returns.
StatusOr<bool> WaitsUntilVisible(const httplib::Request& request,
                                 const Caller& caller);

// Hands the body to the ingester. InvalidArgument means that some of it was
// rejected; `outcome` then says what was not.
Status PostBody(Exchange& exchange, const std::string& topic,
                const std::string& group, int64_t precision_ns,
                v1::PostOutcome& outcome);

// For a route that takes only POST.
void RefuseVerb(Exchange& exchange);

// Sets the status of a failed write. The senders of both systems try again
// after a 5xx alone.
void SetWriteStatus(const Status& status, httplib::Response& response);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_SERVER_FOREIGN_ROUTES_H_
