#ifndef WEIR_QUERY_SVC_EXEC_CALLER_H_
#define WEIR_QUERY_SVC_EXEC_CALLER_H_

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>
#include "common/base/status.h"
#include "common/base/stop_flag.h"

namespace weir {

// How current the data behind an answer is.
struct Freshness {
  // Whether the answer includes rows that the ingester has not committed yet.
  bool live = false;
  // The time of the commit that was read, or in a cluster of the oldest such
  // commit. It is 0 if the request read no data.
  int64_t committed_at = 0;
  // The shards that a partial answer lacks, such as "1,4".
  std::string missing_shards;
};

// The client of one request, whichever protocol the request came by.
struct Caller {
  // Set once the client has gone away. Never null, and must outlive every Call
  // made for this caller.
  const StopFlag* stop = &StopFlag::Never();
  // Whether the client asks for strong consistency: the request first waits
  // until every record that the Kafka topics and other source logs hold is
  // visible to queries.
  bool strong = false;
  // In a cluster, the client accepts an answer that lacks the shards that have
  // no live replica.
  bool allows_partial = false;
  // An output, which the Call updates as it reads data.
  Freshness freshness;
};

// The HTTP headers and gRPC metadata that carry the members of a Caller.
inline constexpr char kConsistencyHeader[] = "weir-consistency";
inline constexpr char kAllowPartialHeader[] = "weir-allow-partial";
inline constexpr char kLiveHeader[] = "weir-live";
inline constexpr char kCommittedAtHeader[] = "weir-committed-at";
inline constexpr char kMissingShardsHeader[] = "weir-missing-shards";

// Sets `strong` and `allows_partial` from a request's headers. `header` returns
// the value of the named header, or an empty string if it is absent.
Status ReadHeaders(const std::function<std::string(const char*)>& header,
                   Caller& caller);

// Returns the names and values of the reply headers that report
// `caller.freshness`.
std::vector<std::pair<std::string, std::string>> ReplyHeaders(
    const Caller& caller);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CALLER_H_
