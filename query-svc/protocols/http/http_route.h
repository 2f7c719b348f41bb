#ifndef WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_
#define WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_

#include <functional>
#include <optional>
#include <string>
#include "query-svc/protocols/frontends.h"
#include "query-svc/protocols/http/server/http_message.h"
#include "query-svc/protocols/reply.h"

namespace weir {

// The arguments of a route's handler: a request that has been authorized, and
// its response.
struct HttpExchange {
  Call Begin() const { return backend.queries.Begin(caller); }

  const HttpRequest& request;
  // The request's body, decompressed. A route may move from it.
  std::string& body;
  HttpResponse& response;
  // Owns the request's result. It lives until the response has been sent, so
  // the response may refer to it.
  Reply& reply;
  const Backend& backend;
  Caller& caller;
  // All of the client's rights.
  Rights rights;
};

// Sets the status and the body of `response` to an error in BanyanDB's form.
void ReplyWithError(const Status& status, const HttpRequest& request,
                    HttpResponse& response);

// Says how one kind of HTTP request is authorized, answered and counted.
struct HttpRoute {
  // The `method` label of the route's requests in the metrics.
  std::string name;
  Needs needs = Needs::kAdmin;
  // Fills the response. It may block.
  std::function<Status(HttpExchange&)> serve;
  // Turns an error into a response, in the form that the route's clients
  // expect.
  decltype(&ReplyWithError) fail = ReplyWithError;
  // True if the route reads no body and its response is small. Such a request
  // is answered even while the server's work slots are all taken.
  bool light = false;
};

// Each of these three returns nothing if the request is for none of its routes.
// weir's own routes are the probes, the metrics and the console's files.
std::optional<HttpRoute> FindOwnRoute(const HttpRequest& request);
std::optional<HttpRoute> FindPrometheusRoute(const HttpRequest& request);
std::optional<HttpRoute> FindInfluxRoute(const HttpRequest& request);

// Returns the route of one of ApiMethods(), or NotFound.
StatusOr<HttpRoute> FindApiRoute(const HttpRequest& request);

// Returns whether a write is to be answered only once queries see its rows. A
// client asks for that by the URL parameter `wait=visible`, or by strong
// consistency. Any other value of `wait` is InvalidArgument.
StatusOr<bool> WaitsUntilVisible(const HttpExchange& exchange);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_HTTP_HTTP_ROUTE_H_
