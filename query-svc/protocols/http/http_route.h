#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_

#include <httplib.h>

#include <functional>
#include <optional>
#include <string>

#include "query-svc/protocols/frontends.h"

namespace weir {

// A request that has been let in.
struct Exchange {
  const httplib::Request& request;
  // Without its gzip. A route may take it.
  std::string& body;
  httplib::Response& response;
  const Backend& backend;
  Caller& caller;
  Rights rights;

  Call Begin() const { return backend.queries.Begin(caller); }
};

// In BanyanDB's form.
void ReplyWithError(const Status& status, const httplib::Request& request,
                    httplib::Response& response);

struct HttpRoute {
  // Its requests count under this in the metrics.
  std::string name;
  Needs needs = Needs::kAdmin;
  std::function<Status(Exchange&)> serve;
  // Words its errors, as the system whose route it is does.
  decltype(&ReplyWithError) fail = ReplyWithError;
  // Its body is not read, and its reply is small, so it waits for no turn.
  bool light = false;
};

// Each gives nothing if the request is for none of its routes.
// The probes, the metrics and the console's files.
std::optional<HttpRoute> FindOwnRoute(const httplib::Request& request);
std::optional<HttpRoute> FindPrometheusRoute(const httplib::Request& request);
std::optional<HttpRoute> FindInfluxRoute(const httplib::Request& request);

// Those of ApiMethods().
StatusOr<HttpRoute> FindApiRoute(const httplib::Request& request);

// Whether the request asks for its rows to be visible when it returns.
StatusOr<bool> WaitsUntilVisible(const Exchange& exchange);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_
