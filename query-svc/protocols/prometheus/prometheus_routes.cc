#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/str_split.h"
#include "common/base/compression.h"
#include "common/base/text.h"
#include "query-svc/protocols/http/foreign_routes.h"
#include "query-svc/protocols/json.h"
#include "query-svc/protocols/prometheus/remote_read.h"
#include "weir/v1/submit.pb.h"

namespace weir {
namespace {

constexpr std::string_view kPrefix = "/prometheus/";

// Requires: FindPrometheusRoute() has taken the path.
std::string GroupOf(const HttpRequest& request) {
  return request.path.substr(kPrefix.size(),
                             request.path.rfind('/') - kPrefix.size());
}

void SetReason(const Status& status, HttpResponse& response) {
  response.SetContent(Cat(status.message(), '\n'), "text/plain; charset=utf-8");
}

void FailAsPrometheus(const Status& status, const HttpRequest& request,
                      HttpResponse& response) {
  response.status = HttpStatusOf(status);
  if (request.path.ends_with("/write")) SetWriteStatus(status, response);
  SetReason(status, response);
}

// A sender of 2.0 takes a 415 as the sign to fall back to 1.0.
Status CheckMediaType(const HttpRequest& request) {
  const std::string encoding =
      Lowercase(Trim(request.headers.Get("Content-Encoding")));
  if (!encoding.empty() && encoding != "snappy")
    return InvalidArgument("Content-Encoding must be snappy, not ",
                           Quote(encoding));
  const std::string_view type = request.headers.Get("Content-Type");
  std::string plain = Lowercase(type);
  std::erase_if(plain, [](char c) { return IsSpace(c) || c == '"'; });
  const std::vector<std::string> parts = absl::StrSplit(plain, ';');
  const bool known = std::ranges::all_of(parts, [](const std::string& part) {
    return !part.starts_with("proto=") ||
           part == "proto=prometheus.writerequest" ||
           part == "proto=io.prometheus.write.v2.request";
  });
  if (plain.empty() || (parts[0] == kProtobufType && known)) return OkStatus();
  return InvalidArgument("Content-Type must be ", kProtobufType,
                         ", with the proto prometheus.WriteRequest or "
                         "io.prometheus.write.v2.Request, not ",
                         Quote(type));
}

Status TakeSamples(HttpExchange& exchange) {
  HttpResponse& response = exchange.response;
  if (const Status status = CheckMediaType(exchange.request); !status.ok()) {
    response.status = 415;
    SetReason(status, response);
    return OkStatus();
  }
  v1::PostOutcome outcome;
  const Status status =
      IsSnappy(exchange.body)
          ? PostBody(exchange, kPrometheusTopic, GroupOf(exchange.request), 0,
                     outcome)
          : InvalidArgument(
                "the body is not compressed in Snappy's block format");
  for (const auto& [kind, count] :
       {std::pair("Samples",
                  outcome.rows() - outcome.histograms() - outcome.exemplars()),
        {"Histograms", outcome.histograms()},
        {"Exemplars", outcome.exemplars()}})
    response.headers.Add(Cat("X-Prometheus-Remote-Write-", kind, "-Written"),
                         Cat(count));
  response.status = 204;
  return status;
}

StatusOr<ReadReply> AnswerRead(HttpExchange& exchange) {
  const std::string starts =
      Lowercase(exchange.request.Parameter("start_timestamps"));
  if (!starts.empty() && starts != "true" && starts != "false")
    return InvalidArgument("start_timestamps takes true or false, not ",
                           Quote(starts));
  const auto attempt = [&]() -> StatusOr<ReadReply> {
    Call call = exchange.Begin();
    WEIR_ASSIGN_OR_RETURN(ReadReply read,
                          RemoteRead(call, GroupOf(exchange.request),
                                     exchange.body, starts == "true"));
    WEIR_RETURN_IF_ERROR(
        exchange.reply.KeepCharged(call.context(), read.body.size()));
    return read;
  };
  StatusOr<ReadReply> reply = attempt();
  // A new ingester process knows only of the readers of the last commit.
  return absl::IsDataLoss(reply.status()) ? attempt() : std::move(reply);
}

Status GiveSamples(HttpExchange& exchange) {
  HttpResponse& response = exchange.response;
  WEIR_ASSIGN_OR_RETURN(ReadReply reply, AnswerRead(exchange));
  response.body = std::move(reply.body);
  response.headers.Add("Content-Type",
                       reply.streamed ? "application/x-streamed-protobuf; "
                                        "proto=prometheus.ChunkedReadResponse"
                                      : kProtobufType);
  if (!reply.streamed) response.headers.Add("Content-Encoding", "snappy");
  return OkStatus();
}

}  // namespace

std::optional<HttpRoute> FindPrometheusRoute(const HttpRequest& request) {
  const std::string& path = request.path;
  if (!path.starts_with(kPrefix) || path.rfind('/') <= kPrefix.size())
    return std::nullopt;
  const bool posts = request.method == "POST";
  if (path.ends_with("/write"))
    return HttpRoute{"prometheus/write", Needs::kWrite,
                     posts ? TakeSamples : RefuseHttpMethod, FailAsPrometheus};
  if (path.ends_with("/read"))
    return HttpRoute{"prometheus/read", Needs::kRead,
                     posts ? GiveSamples : RefuseHttpMethod, FailAsPrometheus};
  return std::nullopt;
}

}  // namespace weir
