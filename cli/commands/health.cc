
#include "cli/commands/commands.h"
#include "cli/commands/setup.h"
#include "cli/output/process.h"
#include "common/rpc/address.h"
#include "common/rpc/http_client.h"
#include "weir/v1/vitals.pb.h"

namespace weir {

namespace {

Status CheckQueryService(const Config& config) {
  const std::string url = Cat(config.http.tls.empty() ? "http://" : "https://",
                              LocalAddress(config.http.address));
  // It sends no secret, and the certificate need not be for this address.
  const StatusOr<HttpClientResponse> reply = SendHttpRequest(
      {.url = url + "/readyz", .verify_server = false}, StopFlag::Never());
  if (!reply.ok()) return Unavailable("no query service answers at ", url);
  return reply->status == 200
             ? OkStatus()
             : Unavailable("the query service at ", url, " is not ready");
}

}  // namespace

Status RunHealth(const Arguments& arguments) {
  WEIR_ASSIGN_OR_RETURN(const Config config, LoadConfig(arguments.config));
  if (v1::Vitals vitals; arguments.role != "query-svc")
    WEIR_RETURN_IF_ERROR(Annotate(DialIngester(config)->Observe({}, vitals),
                                  "no ingester answers at ",
                                  config.internal_address));
  if (arguments.role != "ingest")
    WEIR_RETURN_IF_ERROR(CheckQueryService(config));
  return Print("ok\n");
}

}  // namespace weir
