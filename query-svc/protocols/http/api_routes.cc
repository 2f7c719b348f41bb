#include "common/base/json_splitter.h"
#include "common/base/text.h"
#include "query-svc/api/validation.h"
#include "query-svc/banyandb/write_stream.h"
#include "query-svc/protocols/http/http_route.h"
#include "query-svc/protocols/http/route_match.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

bool IsBinary(const httplib::Request& request) {
  return request.get_header_value("Content-Type") == kProtobufType;
}

StatusOr<std::string> AnswerUnary(const RouteMatch& route, Exchange& exchange) {
  const httplib::Request& http = exchange.request;
  const std::string& body = exchange.body;
  const auto request = route.method->NewRequest();
  google::protobuf::Arena arena;
  auto* const response = route.method->NewResponse(arena);
  // BanyanDB's routes ignore what they do not know, and its clients rely on
  // that.
  const bool is_own = IsOwnRequest(*request);
  if (is_own && http.target.find('?') != std::string::npos &&
      !http.params.empty())
    return InvalidArgument("this route takes no parameter ",
                           Quote(http.params.begin()->first),
                           "; its keys go in the body");
  if (!IsBinary(http)) {
    WEIR_RETURN_IF_ERROR(FromJson(
        body, *request, is_own ? UnknownKeys::kRefuse : UnknownKeys::kIgnore));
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
  WEIR_RETURN_IF_ERROR(exchange.backend.queries.Answer(
      *request, *response, exchange.caller, [&] {
        reply =
            IsBinary(http) ? response->SerializeAsString() : ToJson(*response);
        return reply.status();
      }));
  return reply;
}

// What would end a gRPC stream fails the request, and nothing is written.
StatusOr<std::string> AnswerWrites(const Method& method, Exchange& exchange) {
  const std::string& body = exchange.body;
  WEIR_ASSIGN_OR_RETURN(const bool waits, WaitsUntilVisible(exchange));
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
        WEIR_RETURN_IF_ERROR(FromJson(json, *request, UnknownKeys::kRefuse));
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
  Call call = exchange.Begin();
  WEIR_RETURN_IF_ERROR(batch.Send(call, waits));
  std::vector<std::string> responses;
  for (const WriteResponse& response : batch.responses)
    responses.push_back(*InFormFor(
        *request, response, [](const auto& shown) { return ToJson(shown); }));
  return Cat(R"({"responses":[)", Join(responses, ","), "]}");
}

Status ServeMethod(const RouteMatch& route, Exchange& exchange) {
  const bool unary = route.method->answer != nullptr;
  WEIR_ASSIGN_OR_RETURN(exchange.response.body,
                        unary ? AnswerUnary(route, exchange)
                              : AnswerWrites(*route.method, exchange));
  exchange.response.set_header(
      "Content-Type",
      unary && IsBinary(exchange.request) ? kProtobufType : kJsonType);
  return OkStatus();
}

}  // namespace

void ReplyWithError(const Status& status, const httplib::Request& /*request*/,
                    httplib::Response& response) {
  response.status = HttpStatusOf(status);
  response.set_content(ErrorToJson(status), kJsonType);
}

StatusOr<HttpRoute> FindApiRoute(const httplib::Request& request) {
  WEIR_ASSIGN_OR_RETURN(
      const RouteMatch route,
      MatchRoute(request.method,
                 request.target.substr(0, request.target.find('?'))));
  return HttpRoute{route.method->Name(), route.method->needs,
                   std::bind_front(ServeMethod, route)};
}

StatusOr<bool> WaitsUntilVisible(const Exchange& exchange) {
  const std::string wait = Lowercase(exchange.request.get_param_value("wait"));
  if (!wait.empty() && wait != "visible")
    return InvalidArgument("wait takes visible, not ", Quote(wait));
  return exchange.caller.strong || !wait.empty();
}

}  // namespace weir
