#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include "common/base/compression.h"
#include "common/base/text.h"
#include "query-svc/protocols/frontends.h"
#include "query-svc/protocols/http/body_sources.h"
#include "query-svc/protocols/http/http_route.h"
#include "query-svc/protocols/http/server/http_server.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

// Whatever a browser is given, it runs only the console's own files, and shows
// nothing inside another page.
constexpr std::pair<std::string_view, std::string_view> kBrowserHeaders[] = {
    {"Cache-Control", "no-store"},
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
     "connect-src 'self'; base-uri 'none'; form-action 'none'; "
     "frame-ancestors 'none'; require-trusted-types-for 'script'"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"X-Content-Type-Options", "nosniff"}};

Status CheckOrigin(const HttpRequest& request) {
  const HttpHeaders& headers = request.headers;
  // Any site may link to the console.
  if (request.method == "GET" && request.path == "/" &&
      headers.Get("Sec-Fetch-Dest") == "document")
    return OkStatus();
  const std::string_view origin = headers.Get("Origin");
  // No page of another origin can add this header.
  const std::string_view host = headers.Get(
      headers.Has("X-Forwarded-Host") ? "X-Forwarded-Host" : "Host");
  // A browser sends no Origin with a GET for an image, but does send this
  // header. It also holds behind a proxy that changes the host.
  const std::string_view site = headers.Get("Sec-Fetch-Site");
  if (site == "same-origin" ||
      (site != "cross-site" && site != "same-site" &&
       (!headers.Has("Origin") || origin == Cat("http://", host) ||
        origin == Cat("https://", host))))
    return OkStatus();
  return absl::PermissionDeniedError(
      "pages of another origin may not call weir; a proxy must pass the Host "
      "header on");
}

StatusOr<HttpRoute> FindRoute(const HttpRequest& request) {
  for (const auto find : {FindOwnRoute, FindPrometheusRoute, FindInfluxRoute}) {
    if (std::optional<HttpRoute> route = find(request))
      return *std::move(route);
  }
  return FindApiRoute(request);
}

ClientIdentity IdentityOf(const HttpRequest& request, const HttpRoute& route,
                          bool has_tls) {
  ClientIdentity client = {LoginOfHeader(request.headers.Get("Authorization")),
                           request.client_ip};
  // With TLS, a browser has checked the name against the certificate. And a
  // client that posts without an Origin is no browser.
  if (!has_tls && (request.method == "GET" || request.method == "HEAD" ||
                   request.headers.Has("Origin")))
    client.host = request.headers.Get("Host");
  if (route.name.starts_with("influx/") && !request.Parameter("u").empty())
    client.login = {request.Parameter("u"), request.Parameter("p")};
  return client;
}

// Decompresses a body, and removes the header that says that it is compressed.
// Other encodings, such as Prometheus's snappy, are left to the routes.
StatusOr<std::string> DecodeBody(HttpHeaders& headers, std::string body) {
  if (body.empty()) return body;
  if (headers.Get("Content-Type").starts_with("multipart/form-data"))
    return InvalidArgument("the body must be JSON, not a form");
  const std::string encoding = Lowercase(headers.Get("Content-Encoding"));
  // Brotli is not read, and so is refused as broken.
  if (encoding != "gzip" && encoding != "x-gzip" && encoding != "deflate" &&
      encoding.find("br") == encoding.npos)
    return body;
  headers.Remove("Content-Encoding");
  std::string plain;
  const Status status = Gunzip(body, kMaxRequestBytes, plain);
  if (absl::IsOutOfRange(status)) return BodyTooLargeError(kMaxRequestBytes);
  WEIR_RETURN_IF_ERROR(Annotate(status, "the body is broken"));
  return plain;
}

// Finds a request's route and checks its login when the head arrives, so that a
// body is read only for a client that may send it.
class RouteHandler final : public RequestHandler {
 public:
  RouteHandler(Backend backend, bool has_tls, HttpRequest& request,
               const StopFlag& abandoned)
      : backend_(backend),
        request_(request),
        abandoned_(abandoned),
        route_(FindRoute(request)),
        rights_(Authorize(has_tls)),
        reply_(backend.queries) {}

  bool NeedsWorkSlot() const override { return rights_.ok() && !route_->light; }

  HttpResponse Respond(StatusOr<std::string> body) override {
    if (body.ok()) body = DecodeBody(request_.headers, *std::move(body));
    HttpResponse response;
    Status status = rights_.ok() ? body.status() : rights_.status();
    if (status.ok()) status = Serve(*body, response);
    if (!status.ok())
      (route_.ok() ? route_->fail : ReplyWithError)(status, request_, response);
    // A route whose senders repeat a request only after a 5xx has chosen 503.
    if (response.status != 503) {
      if (absl::IsOutOfRange(body.status())) response.status = 413;
      if (absl::IsDeadlineExceeded(body.status())) response.status = 408;
    }
    AddCommonHeaders(response);
    CompressIfAccepted(request_, response);
    backend_.metrics.CountRequest(route_.ok() ? route_->name : "unknown",
                                  response.status, SteadyNanos() - began_);
    return response;
  }

 private:
  StatusOr<Rights> Authorize(bool has_tls) const {
    WEIR_RETURN_IF_ERROR(CheckOrigin(request_));
    WEIR_RETURN_IF_ERROR(route_.status());
    return backend_.access.Authorize(IdentityOf(request_, *route_, has_tls),
                                     route_->needs);
  }

  Status Serve(std::string& body, HttpResponse& response) {
    Caller caller = {&abandoned_};
    WEIR_RETURN_IF_ERROR(ReadHeaders(
        [&](const char* name) {
          return std::string(request_.headers.Get(name));
        },
        caller));
    HttpExchange exchange = {request_, body,   response, reply_,
                             backend_, caller, *rights_};
    try {
      WEIR_RETURN_IF_ERROR(route_->serve(exchange));
    } catch (const std::exception& error) {
      // As on the gRPC port, this fails one request and not the process.
      return absl::InternalError(error.what());
    }
    for (const auto& [name, value] : ReplyHeaders(caller))
      response.headers.Add(name, value);
    return OkStatus();
  }

  void AddCommonHeaders(HttpResponse& response) const {
    if (response.status == 429 || response.status == 503)
      response.headers.Add("Retry-After", "1");
    // The console asks for a login itself, and wants no dialog of the browser.
    if (response.status == 401 && !request_.headers.Has("X-Requested-With"))
      response.headers.Add("WWW-Authenticate",
                           R"(Basic realm="weir", charset="UTF-8")");
    for (const auto& [name, value] : kBrowserHeaders)
      response.headers.Add(name, value);
  }

  const int64_t began_ = SteadyNanos();
  const Backend backend_;
  HttpRequest& request_;
  const StopFlag& abandoned_;
  const StatusOr<HttpRoute> route_;
  // An error also if the origin is refused or there is no route.
  const StatusOr<Rights> rights_;
  Reply reply_;
};

struct HttpFrontend final : Frontend {
  std::unique_ptr<HttpServer> server;
};

}  // namespace

StatusOr<std::unique_ptr<Frontend>> ServeHttp(const Port& port,
                                              Backend backend) {
  HttpService service = {.max_body_bytes = kMaxRequestBytes};
  service.new_handler = [backend, has_tls = !port.tls.empty()](
                            HttpRequest& request, const StopFlag& abandoned) {
    return std::make_unique<RouteHandler>(backend, has_tls, request, abandoned);
  };
  service.describe_error = [](const Status& error) {
    HttpResponse response;
    response.SetContent(ErrorToJson(error), kJsonType);
    return response;
  };
  auto frontend = std::make_unique<HttpFrontend>();
  WEIR_ASSIGN_OR_RETURN(frontend->server,
                        HttpServer::Start(port, std::move(service)));
  return frontend;
}

}  // namespace weir
