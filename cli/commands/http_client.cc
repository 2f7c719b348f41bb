#include "cli/commands/http_client.h"

#include <httplib.h>

#include "query-svc/server/json.h"
#include "storage/base/text.h"

namespace weir {

Status CallOverHttp(const std::string& url, const std::string& route,
                    const google::protobuf::Message& request,
                    google::protobuf::Message& response, Caller& caller) {
  const size_t scheme_end = url.find("://");
  if (scheme_end != url.npos && !url.starts_with("http://") &&
      !url.starts_with("https://")) {
    return InvalidArgument("--url must start with http://, not ", Quote(url));
  }
  const size_t path = std::min(
      url.find('/', scheme_end == url.npos ? 0 : scheme_end + 3), url.size());
  const std::string prefix =
      url.substr(path, url.find_last_not_of('/') + 1 - path);
  std::optional<httplib::Client> client;
  try {
    client.emplace(url.substr(0, path));
  } catch (const std::logic_error&) {
    return InvalidArgument(Quote(url), " is not a URL");
  }
  client->set_connection_timeout(5);
  client->set_read_timeout(3600);
  const httplib::Result reply = client->Post(
      prefix + route,
      {{kConsistencyHeader, caller.strong ? "strong" : "eventual"},
       {kAllowPartialHeader, caller.allows_partial ? "true" : "false"}},
      request.SerializeAsString(), kProtobufType);
  if (!reply)
    return Unavailable("cannot reach weir at ", Printable(url), ": ",
                       httplib::to_string(reply.error()), " failed");
  if (reply->status != 200) WEIR_RETURN_IF_ERROR(ErrorFromJson(reply->body));
  if (!reply->has_header(kLiveHeader) ||
      !response.ParseFromString(reply->body)) {
    return Unavailable(Printable(url), " is not weir's HTTP port: it replied ",
                       reply->status, ' ', Quote(reply->body));
  }
  caller.freshness = {
      reply->get_header_value(kLiveHeader) == "true",
      ParseTime(reply->get_header_value(kCommittedAtHeader)).value_or(0),
      reply->get_header_value(kMissingShardsHeader)};
  return OkStatus();
}

}  // namespace weir
