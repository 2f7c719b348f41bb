#include "cli/commands/remote_service.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>

#include "cli/output/process.h"
#include "common/base/text.h"
#include "common/rpc/address.h"
#include "common/rpc/http_client.h"
#include "compute/sql/lexer.h"
#include "query-svc/protocols/json.h"

namespace weir {

namespace {

std::string FromEnvironment(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : "";
}

// `in_url` is USER or USER:PASSWORD, or empty.
StatusOr<std::optional<Login>> FindLogin(const std::string& user,
                                         const std::string& in_url) {
  const size_t colon = std::min(in_url.find(':'), in_url.size());
  Login login = {user, FromEnvironment("WEIR_PASSWORD")};
  if (login.user.empty()) login.user = PercentDecode(in_url.substr(0, colon));
  if (login.user.empty()) login.user = FromEnvironment("WEIR_USER");
  if (login.user.empty()) return std::nullopt;
  if (colon < in_url.size())
    login.password = PercentDecode(in_url.substr(colon + 1));
  if (login.password.empty())
    login.password = AskForSecret("Password: ").value_or("");
  if (login.password.empty())
    return InvalidArgument("set WEIR_PASSWORD to the password of ",
                           Quote(login.user));
  return login;
}

Status DescribeFailure(const Status& failure, const std::string& url) {
  if (absl::IsInvalidArgument(failure))
    return InvalidArgument(Quote(url), " is not a URL");
  if (kHttpServerUntrusted.IsIn(failure))
    return FailedPrecondition("the certificate of ", Printable(url),
                              " is for another name, has expired, or is from "
                              "an unknown authority, which --ca-file can name");
  return Unavailable(
      "cannot reach weir at ", Printable(url), ": ",
      kHttpConnectFailed.IsIn(failure)
          ? "Connection failed"
          : Cat(failure.message(),
                "; is that its HTTP port, and is the scheme right?"));
}

}  // namespace

StatusOr<RemoteService> RemoteService::Create(const Arguments& arguments) {
  std::string url(Trim(arguments.url));
  const size_t scheme_end = url.find("://");
  const size_t host = scheme_end == url.npos ? 0 : scheme_end + 3;
  // No message repeats a password.
  std::string in_url;
  if (const size_t at = url.rfind('@'); at != url.npos && at >= host) {
    in_url = url.substr(host, at - host);
    url.erase(host, at + 1 - host);
  }
  if (host > 0 && !url.starts_with("http://") && !url.starts_with("https://"))
    return InvalidArgument("--url must start with http:// or https://, not ",
                           Quote(url));
  // It may have been copied from the console.
  url.erase(std::min(url.find('#'), url.size()));
  const size_t path = std::min(url.find('/', host), url.size());
  RemoteService service;
  service.origin_ = url.substr(0, path);
  service.prefix_ = url.substr(path, url.find_last_not_of('/') + 1 - path);
  service.ca_file_ = arguments.ca_file.empty() ? FromEnvironment("WEIR_CA_FILE")
                                               : arguments.ca_file;
  if (!service.ca_file_.empty() && !std::ifstream(service.ca_file_))
    return NotFound("cannot read ", Printable(service.ca_file_));
  WEIR_ASSIGN_OR_RETURN(service.login_, FindLogin(arguments.user, in_url));
  // A password leaves this machine in the clear only if the URL says http://.
  if (host == 0 && service.login_ && !IsLoopback(service.origin_))
    service.origin_.insert(0, "https://");
  return service;
}

Status RemoteService::Post(const std::string& route,
                           const google::protobuf::Message& request,
                           google::protobuf::Message& response,
                           Caller& caller) const {
  const std::string url = origin_ + prefix_;
  HttpClientRequest http = {.url = url + route,
                            .body = request.SerializeAsString(),
                            .ca_file = ca_file_,
                            .idle_timeout_ns = kHour};
  http.headers.Add("Content-Type", kProtobufType);
  http.headers.Add(kConsistencyHeader, caller.strong ? "strong" : "eventual");
  http.headers.Add(kAllowPartialHeader,
                   caller.allows_partial ? "true" : "false");
  if (login_) {
    http.user = login_->user;
    http.password = login_->password;
  }
  const StatusOr<HttpClientResponse> reply =
      SendHttpRequest(http, StopFlag::Never());
  if (!reply.ok()) return DescribeFailure(reply.status(), url);
  if (reply->status == 401 && !login_)
    return absl::UnauthenticatedError(
        Cat(Printable(url), " needs a login; give --user"));
  if (reply->status != 200) {
    Status error = ErrorFromJson(reply->body);
    if (reply->headers.Has(kQueryPositionHeader))
      error = kQueryPosition.Attach(error,
                                    reply->headers.Get(kQueryPositionHeader));
    WEIR_RETURN_IF_ERROR(error);
  }
  if (!reply->headers.Has(kLiveHeader) ||
      !response.ParseFromString(reply->body)) {
    return Unavailable(Printable(url), " is not weir's HTTP port: it replied ",
                       reply->status, ' ', Quote(reply->body));
  }
  caller.freshness = {
      reply->headers.Get(kLiveHeader) == "true",
      ParseTime(reply->headers.Get(kCommittedAtHeader)).value_or(0),
      std::string(reply->headers.Get(kMissingShardsHeader))};
  return OkStatus();
}

}  // namespace weir
