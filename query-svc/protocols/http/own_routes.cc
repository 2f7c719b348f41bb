#include <algorithm>

#include "query-svc/console/console_files.h"
#include "query-svc/protocols/http/http_route.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

Status ServeProbe(HttpExchange& exchange) {
  const std::string& path = exchange.request.path;
  // Anyone may ask, so the cause, which names files and nodes, is not given.
  if (path != "/healthz" && !exchange.backend.queries.CheckReady().ok())
    return Unavailable(
        "there is no data to answer from yet; see `weir status`");
  if (path == "/api/healthz") {
    exchange.response.SetContent(R"({"status":"SERVING"})", kJsonType);
  } else {
    exchange.response.SetContent("ok\n", "text/plain");
  }
  return OkStatus();
}

Status ServeMetrics(HttpExchange& exchange) {
  Call call = exchange.Begin();
  exchange.response.SetContent(exchange.backend.metrics.Scrape(call),
                               "text/plain; version=0.0.4; charset=utf-8");
  return OkStatus();
}

Status ServeFile(const ConsoleFile& file, HttpExchange& exchange) {
  const char* const type = file.name.ends_with(".js")    ? "text/javascript"
                           : file.name.ends_with(".css") ? "text/css"
                           : file.name.ends_with(".svg") ? "image/svg+xml"
                                                         : "text/html";
  exchange.response.SetContent(std::string(file.content),
                               Cat(type, "; charset=utf-8"));
  return OkStatus();
}

}  // namespace

std::optional<HttpRoute> FindOwnRoute(const HttpRequest& request) {
  if (request.method != "GET" && request.method != "HEAD") return std::nullopt;
  const std::string& path = request.path;
  if (path == "/healthz" || path == "/readyz" || path == "/api/healthz")
    return HttpRoute{"probe", Needs::kNothing, ServeProbe, ReplyWithError,
                     true};
  if (path == "/metrics")
    return HttpRoute{"metrics", Needs::kRead, ServeMetrics, ReplyWithError,
                     true};
  // The console's files hold no data, and its login form is among them.
  for (const ConsoleFile& file : ConsoleFiles()) {
    if (path == (file.name == "index.html" ? "/" : Cat("/console/", file.name)))
      return HttpRoute{"console", Needs::kNothing,
                       std::bind_front(ServeFile, file), ReplyWithError, true};
  }
  return std::nullopt;
}

}  // namespace weir
