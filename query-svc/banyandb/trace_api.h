#ifndef WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_
#define WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_

#include "banyandb/trace/v1/trace.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "query-svc/exec/shard_set.h"
#include "storage/scan/store_reader.h"

namespace weir {

// BanyanDB's TraceService, apart from streamed writes. Each function that takes
// a request requires that Validate() has accepted it.

namespace trace = banyandb::trace::v1;

// Plans and runs a query.
Status Answer(ShardSet& shards, const trace::QueryRequest& request,
              trace::QueryResponse& response);

// Runs a plan for whole traces, and adds them to the response.
Status Respond(ShardSet& shards, Select select, const Layout& layout,
               trace::QueryResponse& response);

// Returns the argument of Call::Open() for the request: the uncommitted data
// that its view must include.
inline ViewNeeds NeedsOf(const trace::QueryRequest& /*request*/) { return {}; }

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_
