#include "common/base/json_splitter.h"
#include "common/base/text.h"
#include "compute/sql/lexer.h"
#include "query-svc/api/validation.h"
#include "query-svc/banyandb/write_stream.h"
#include "query-svc/protocols/http/body_sources.h"
#include "query-svc/protocols/http/http_route.h"
#include "query-svc/protocols/http/route_match.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

bool IsBinary(const HttpRequest& request) {
  return request.headers.Get("Content-Type") == kProtobufType;
}

Status AnswerUnary(const RouteMatch& route, HttpExchange& exchange) {
  const HttpRequest& http = exchange.request;
  const std::string& body = exchange.body;
  const auto request = route.method->NewRequest();

  // BanyanDB's routes ignore what they do not know, and its clients rely on
  // that.
  const bool is_own = IsOwnRequest(*request);
  if (is_own && !http.parameters.empty())
    return InvalidArgument("this route takes no parameter ",
                           Quote(http.parameters.begin()->first),
                           "; its keys go in the body");
  if (!IsBinary(http)) {
    WEIR_RETURN_IF_ERROR(FromJson(
        body, *request, is_own ? UnknownKeys::kRefuse : UnknownKeys::kIgnore));
  } else if (!request->ParseFromString(body)) {
    return InvalidArgument("the body is not a ",
                           request->GetDescriptor()->name());
  }
  if (http.method == "GET" || http.method == "DELETE") {
    for (const auto& [path, text] : http.parameters)
      WEIR_RETURN_IF_ERROR(SetField(path, text, *request));
  }
  for (const auto& [path, text] : route.fields)
    WEIR_RETURN_IF_ERROR(SetField(path, text, *request));
  Reply& reply = exchange.reply;
  WEIR_RETURN_IF_ERROR(reply.Answer(*route.method, *request, exchange.caller));
  if (!IsBinary(http)) return SetJsonBody(reply.message(), exchange.response);
  WEIR_ASSIGN_OR_RETURN(std::string bytes, reply.Serialize());
  exchange.response.SetContent(std::move(bytes), kProtobufType);
  return OkStatus();
}

// What would end a gRPC stream fails the request, and nothing is written.
Status AnswerWrites(const RouteMatch& route, HttpExchange& exchange) {
  const std::string& body = exchange.body;
  WEIR_ASSIGN_OR_RETURN(const bool waits, WaitsUntilVisible(exchange));
  WriteStream stream;
  Status status;
  const auto fail = [&](const Status& cause, std::string_view text) {
    if (status.ok() && !cause.ok())
      status = Annotate(cause, "line ",
                        std::count(body.data(), text.data(), '\n') + 1);
  };
  const auto request = route.method->NewRequest();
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
    responses.push_back(*SendAsResponseTo(
        *request, response, [](const auto& shown) { return ToJson(shown); }));
  exchange.response.SetContent(
      Cat(R"({"responses":[)", Join(responses, ","), "]}"), kJsonType);
  return OkStatus();
}

}  // namespace

void ReplyWithError(const Status& status, const HttpRequest& /*request*/,
                    HttpResponse& response) {
  response.status = HttpStatusOf(status);
  if (const auto position = kQueryPosition.ValueIn(status))
    response.headers.Add(kQueryPositionHeader, *position);
  response.SetContent(ErrorToJson(status), kJsonType);
}

StatusOr<HttpRoute> FindApiRoute(const HttpRequest& request) {
  WEIR_ASSIGN_OR_RETURN(const RouteMatch route,
                        MatchRoute(request.method, request.raw_path));
  return HttpRoute{
      route.method->Name(), route.method->needs,
      std::bind_front(
          route.method->answer != nullptr ? AnswerUnary : AnswerWrites, route)};
}

StatusOr<bool> WaitsUntilVisible(const HttpExchange& exchange) {
  const std::string wait = Lowercase(exchange.request.Parameter("wait"));
  if (!wait.empty() && wait != "visible")
    return InvalidArgument("wait takes visible, not ", Quote(wait));
  return exchange.caller.strong || !wait.empty();
}

}  // namespace weir
