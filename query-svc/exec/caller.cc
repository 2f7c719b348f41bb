#include "query-svc/exec/caller.h"

#include "common/base/text.h"
#include "common/base/time.h"

namespace weir {

Status ReadHeaders(const std::function<std::string(const char*)>& header,
                   Caller& caller) {
  const std::string consistency = Lowercase(Trim(header(kConsistencyHeader)));
  if (!consistency.empty() && consistency != "strong" &&
      consistency != "eventual")
    return InvalidArgument("Weir-Consistency is strong or eventual, not ",
                           Quote(header(kConsistencyHeader)));
  const std::string partial = Lowercase(Trim(header(kAllowPartialHeader)));
  if (!partial.empty() && partial != "true" && partial != "false")
    return InvalidArgument("Weir-Allow-Partial is true or false, not ",
                           Quote(header(kAllowPartialHeader)));
  caller.strong = consistency == "strong";
  caller.allows_partial = partial == "true";
  return OkStatus();
}

std::vector<std::pair<std::string, std::string>> ReplyHeaders(
    const Caller& caller) {
  const Freshness& freshness = caller.freshness;
  if (freshness.committed_at == 0) return {};
  std::vector<std::pair<std::string, std::string>> headers = {
      {kLiveHeader, freshness.live ? "true" : "false"},
      {kCommittedAtHeader, FormatTime(freshness.committed_at)}};
  if (!freshness.missing_shards.empty())
    headers.emplace_back(kMissingShardsHeader, freshness.missing_shards);
  return headers;
}

}  // namespace weir
