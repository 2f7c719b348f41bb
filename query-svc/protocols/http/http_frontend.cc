#include "query-svc/protocols/frontends.h"
#include "query-svc/protocols/http/http_route.h"
#include "query-svc/protocols/http/http_server.h"

namespace weir {

namespace {

// Whatever a browser is given, it runs only the console's own files, and shows
// nothing inside another page.
const httplib::Headers kBrowserHeaders = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
     "connect-src 'self'; base-uri 'none'; form-action 'none'; "
     "frame-ancestors 'none'; require-trusted-types-for 'script'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"}};

Status CheckOrigin(const httplib::Request& request) {
  // A link to the console may stand anywhere.
  if (request.method == "GET" && request.path == "/" &&
      request.get_header_value("Sec-Fetch-Dest") == "document")
    return OkStatus();
  const std::string origin = request.get_header_value("Origin");
  // No page of another origin can add this header.
  const std::string host = request.get_header_value(
      request.has_header("X-Forwarded-Host") ? "X-Forwarded-Host" : "Host");
  // A browser sends no Origin with a GET for an image, but says this. It also
  // holds behind a proxy that changes the host.
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  if (site == "same-origin" ||
      (site != "cross-site" && site != "same-site" &&
       (!request.has_header("Origin") || origin == "http://" + host ||
        origin == "https://" + host)))
    return OkStatus();
  return absl::PermissionDeniedError(
      "pages of another origin may not call weir; a proxy must pass the Host "
      "header on");
}

StatusOr<HttpRoute> FindRoute(const httplib::Request& request) {
  for (const auto find : {FindOwnRoute, FindPrometheusRoute, FindInfluxRoute}) {
    if (std::optional<HttpRoute> route = find(request))
      return *std::move(route);
  }
  return FindApiRoute(request);
}

class HttpHandler {
 public:
  HttpHandler(Backend backend, bool has_tls)
      : backend_(backend), has_tls_(has_tls) {}

  void operator()(HttpCall& call) const {
    const int64_t began = SteadyNanos();
    const httplib::Request& request = call.request();
    httplib::Response& response = call.response();
    response.status = 200;
    const StatusOr<HttpRoute> route = FindRoute(request);
    // Of what failed before the route's own work, if it has a status of its
    // own.
    int early_status = 0;
    Status status = CheckOrigin(request);
    if (status.ok())
      status = route.ok() ? Serve(*route, call, early_status) : route.status();
    if (!status.ok())
      (route.ok() ? route->fail : ReplyWithError)(status, request, response);
    // A route whose senders repeat a request only after a 5xx has chosen 503.
    if (early_status != 0 && response.status != 503)
      response.status = early_status;
    if (response.status == 429 || response.status == 503)
      response.set_header("Retry-After", "1");
    // The console asks for a login itself, and wants no dialog of the browser.
    if (response.status == 401 && !request.has_header("X-Requested-With"))
      response.set_header("WWW-Authenticate",
                          R"(Basic realm="weir", charset="UTF-8")");
    response.headers.insert(kBrowserHeaders.begin(), kBrowserHeaders.end());
    backend_.metrics.CountRequest(route.ok() ? route->name : "unknown",
                                  response.status, SteadyNanos() - began);
  }

 private:
  ClientIdentity ClientIdentityOf(const HttpCall& call,
                                  const HttpRoute& route) const {
    const httplib::Request& request = call.request();
    // With TLS, a browser has checked the name against the certificate. And
    // what posts without an Origin is no browser.
    const bool name_matters =
        !has_tls_ && (request.method == "GET" || request.method == "HEAD" ||
                      request.has_header("Origin"));
    ClientIdentity client = {
        LoginOfHeader(call.authorization()), call.client(),
        name_matters ? request.get_header_value("Host") : ""};
    if (route.name.starts_with("influx/") &&
        !request.get_param_value("u").empty())
      client.login = {request.get_param_value("u"),
                      request.get_param_value("p")};
    return client;
  }

  // The body is read only once its sender has been let in.
  Status Serve(const HttpRoute& route, HttpCall& call,
               int& early_status) const {
    const httplib::Request& request = call.request();
    WEIR_ASSIGN_OR_RETURN(
        const Rights rights,
        backend_.access.Authorize(ClientIdentityOf(call, route), route.needs));
    if (!route.light) WEIR_RETURN_IF_ERROR(call.TakeTurn());
    StatusOr<std::string> body = route.light ? "" : call.ReadBody();
    if (absl::IsOutOfRange(body.status())) early_status = 413;
    if (absl::IsDeadlineExceeded(body.status())) early_status = 408;
    WEIR_RETURN_IF_ERROR(body.status());
    const StopFlag abandoned([&call] { return call.IsAbandoned(); });
    Caller caller = {&abandoned};
    WEIR_RETURN_IF_ERROR(ReadHeaders(
        [&](const char* name) { return request.get_header_value(name); },
        caller));
    Exchange exchange = {request,  *body,  call.response(),
                         backend_, caller, rights};
    WEIR_RETURN_IF_ERROR(route.serve(exchange));
    for (const auto& [name, value] : ReplyHeaders(caller))
      call.response().set_header(name, value);
    return OkStatus();
  }

  const Backend backend_;
  const bool has_tls_;
};

}  // namespace

StatusOr<std::unique_ptr<Frontend>> ServeHttp(const Port& port,
                                              Backend backend) {
  return StartHttpServer(port, HttpHandler(backend, !port.tls.empty()));
}

}  // namespace weir
