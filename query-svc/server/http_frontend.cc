#include "query-svc/api/write_stream.h"
#include "query-svc/server/foreign_routes.h"
#include "query-svc/server/frontends.h"
#include "query-svc/server/http_routes.h"
#include "query-svc/server/http_server.h"
#include "query-svc/server/json.h"
#include "storage/base/compression.h"
#include "storage/base/json_splitter.h"
#include "storage/base/text.h"

namespace weir {

namespace {

constexpr char kJson[] = "application/json";

void ReplyWithError(const Status& status, httplib::Response& response) {
  response.status = HttpStatusOf(status);
  if (response.status == 429 || response.status == 503)
    response.set_header("Retry-After", "1");
  response.set_content(ErrorToJson(status), kJson);
}

// For an error that leaves the body unread, where the next request would start.
void RefuseBody(const Status& status, httplib::Response& response) {
  response.set_header("Connection", "close");
  response.status = HttpStatusOf(status);
  // A provider that fails after writing is the library's only way to hang up.
  const std::string body = ErrorToJson(status);
  response.set_header("Content-Length", Cat(body.size()));
  response.set_content_provider(kJson, [body](size_t, httplib::DataSink& sink) {
    sink.write(body.data(), body.size());
    return false;
  });
}

bool IsProbe(const httplib::Request& request) {
  return (request.method == "GET" || request.method == "HEAD") &&
         (request.path == "/healthz" || request.path == "/readyz");
}

bool IsBinary(const httplib::Request& request) {
  return request.get_header_value("Content-Type") == kProtobufType;
}

StatusOr<RouteMatch> RouteOf(const httplib::Request& request) {
  return MatchRoute(request.method,
                    request.target.substr(0, request.target.find('?')));
}

// Runs before the body is read, so no route can be sent an endless one.
Status Admit(const httplib::Request& request) {
  const std::string origin = request.get_header_value("Origin");
  const std::string host = request.get_header_value("Host");
  // A browser sends no Origin with a GET for an image, but says this.
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  if (site == "cross-site" || site == "same-site" ||
      (request.has_header("Origin") && origin != "http://" + host &&
       origin != "https://" + host))
    return absl::PermissionDeniedError(
        "pages of another origin may not call weir");
  if (!IsProbe(request) && FindForeignRoute(request) == nullptr)
    WEIR_RETURN_IF_ERROR(RouteOf(request).status());
  return request.is_multipart_form_data()
             ? InvalidArgument("the body must be JSON, not a form")
             : OkStatus();
}

class HttpFrontend final : public Frontend {
 public:
  explicit HttpFrontend(QueryService& service) : service_(service) {
    server_.set_default_headers({{"X-Content-Type-Options", "nosniff"}});
    server_.set_pre_routing_handler(
        [](const httplib::Request& request, httplib::Response& response) {
          const Status status = Admit(request);
          if (!status.ok()) RefuseBody(status, response);
          return status.ok() ? httplib::Server::HandlerResponse::Unhandled
                             : httplib::Server::HandlerResponse::Handled;
        });
    const std::string any_path = R"([\s\S]*)";
    server_.Get(any_path, [this](const httplib::Request& request,
                                 httplib::Response& response) {
      std::string none;
      Serve(request, none, response);
    });
    const httplib::Server::HandlerWithContentReader with_body =
        std::bind_front(&HttpFrontend::ReadAndServe, this);
    server_.Post(any_path, with_body)
        .Put(any_path, with_body)
        .Delete(any_path, with_body);
  }

  Status Listen(const std::string& address) { return server_.Start(address); }

 private:
  void ReadAndServe(const httplib::Request& request,
                    httplib::Response& response,
                    const httplib::ContentReader& read) {
    // The library would take a compressed body that breaks off for a whole one.
    const std::string encoding =
        Lowercase(Trim(request.get_header_value("Content-Encoding")));
    const bool packed = encoding == "gzip" || encoding == "x-gzip" ||
                        encoding == "deflate" ||
                        encoding.find("br") != encoding.npos;
    if (packed)
      const_cast<httplib::Request&>(request).headers.erase("Content-Encoding");
    std::string body;
    const bool has_body = request.has_header("Content-Length") ||
                          request.has_header("Transfer-Encoding");
    if (has_body && !read([&](const char* data, size_t size) {
          return body.append(data, size).size() <= kMaxRequestBytes;
        })) {
      RefuseBody(InvalidArgument("the body is broken, or over the limit of ",
                                 FormatBytes(kMaxRequestBytes)),
                 response);
      if (body.size() > kMaxRequestBytes) response.status = 413;
      return;
    }
    const Status unpacked =
        packed ? Gunzip(std::exchange(body, {}), kMaxRequestBytes, body)
               : OkStatus();
    if (unpacked.ok()) return Serve(request, body, response);
    ReplyWithError(Annotate(unpacked, "the body is broken, or over the limit"),
                   response);
    if (absl::IsOutOfRange(unpacked)) response.status = 413;
  }

  void Serve(const httplib::Request& request, std::string& body,
             httplib::Response& response) {
    if (const Status status = Dispatch(request, body, response); !status.ok())
      ReplyWithError(status, response);
  }

  Status Dispatch(const httplib::Request& request, std::string& body,
                  httplib::Response& response) {
    if (IsProbe(request)) {
      if (request.path == "/readyz")
        WEIR_RETURN_IF_ERROR(service_.CheckReady());
      response.set_content("ok\n", "text/plain");
      return OkStatus();
    }
    Caller caller = {server_.WatchClient()};
    WEIR_RETURN_IF_ERROR(ReadHeaders(
        [&](const char* name) { return request.get_header_value(name); },
        caller));
    if (const ForeignRoute foreign = FindForeignRoute(request)) {
      Call call = service_.Begin(caller);
      Exchange exchange = {request, body, response, caller, call};
      foreign(exchange);
    } else {
      WEIR_ASSIGN_OR_RETURN(const RouteMatch route, RouteOf(request));
      WEIR_ASSIGN_OR_RETURN(response.body,
                            route.method->answer
                                ? Answer(route, request, body, caller)
                                : Write(*route.method, request, body, caller));
      response.set_header(
          "Content-Type",
          route.method->answer && IsBinary(request) ? kProtobufType : kJson);
    }
    for (const auto& [name, value] : ReplyHeaders(caller))
      response.set_header(name, value);
    return OkStatus();
  }

  StatusOr<std::string> Answer(const RouteMatch& route,
                               const httplib::Request& http,
                               const std::string& body, Caller& caller) {
    const auto request = route.method->NewRequest();
    google::protobuf::Arena arena;
    auto* const response = route.method->NewResponse(arena);
    if (!IsBinary(http)) {
      WEIR_RETURN_IF_ERROR(FromJson(body, *request));
    } else if (!request->ParseFromString(body)) {
      return InvalidArgument("the body is not a ",
                             request->GetDescriptor()->name());
    }
    if (http.method == "GET" || http.method == "DELETE") {
      for (const auto& [path, text] : http.params)
        WEIR_RETURN_IF_ERROR(SetField(path, text, *request));
    }
    for (const auto& [path, text] : route.fields)
      WEIR_RETURN_IF_ERROR(SetField(path, text, *request));
    StatusOr<std::string> reply;
    WEIR_RETURN_IF_ERROR(service_.Answer(*request, *response, caller, [&] {
      reply =
          IsBinary(http) ? response->SerializeAsString() : ToJson(*response);
      return reply.status();
    }));
    return reply;
  }

  // What would end a gRPC stream fails the request, and nothing is written.
  StatusOr<std::string> Write(const Method& method,
                              const httplib::Request& http,
                              const std::string& body, Caller& caller) {
    WEIR_ASSIGN_OR_RETURN(const bool waits, WaitsUntilVisible(http, caller));
    WriteStream stream;
    Status status;
    const auto fail = [&](const Status& cause, std::string_view text) {
      if (status.ok() && !cause.ok())
        status = Annotate(cause, "line ",
                          std::count(body.data(), text.data(), '\n') + 1);
    };
    const auto request = method.NewRequest();
    SplitJson(
        WithoutByteOrderMark(body),
        [&](std::string_view json) -> Status {
          if (!status.ok()) return OkStatus();
          WEIR_RETURN_IF_ERROR(FromJson(json, *request));
          fail(stream.pending().bytes > 4 * size_t{kMaxRequestBytes}
                   ? InvalidArgument("the requests up to here are too large "
                                     "together; send fewer at once")
                   : stream.Add(*request),
               json);
          return OkStatus();
        },
        fail);
    WEIR_RETURN_IF_ERROR(status);
    WriteBatch batch = stream.Take();
    Call call = service_.Begin(caller);
    WEIR_RETURN_IF_ERROR(batch.Send(call, waits));
    std::vector<std::string> responses;
    for (const WriteResponse& response : batch.responses)
      responses.push_back(*InFormFor(
          *request, response, [](const auto& shown) { return ToJson(shown); }));
    return Cat(R"({"responses":[)", Join(responses, ","), "]}");
  }

  QueryService& service_;
  HttpServer server_;
};

}  // namespace

StatusOr<std::unique_ptr<Frontend>> ServeHttp(const std::string& address,
                                              QueryService& service) {
  auto frontend = std::make_unique<HttpFrontend>(service);
  WEIR_RETURN_IF_ERROR(frontend->Listen(address));
  return frontend;
}

}  // namespace weir
