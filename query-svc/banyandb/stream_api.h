#ifndef WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_
#define WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_

#include "banyandb/stream/v1/stream.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "query-svc/exec/shard_set.h"
#include "storage/scan/store_reader.h"

namespace weir {

// BanyanDB's StreamService, apart from streamed writes. Each function that
// takes a request requires that Validate() has accepted it.

namespace stream = banyandb::stream::v1;

// Plans and runs a query.
Status Answer(ShardSet& shards, const stream::QueryRequest& request,
              stream::QueryResponse& response);

// Runs a plan, and adds its rows to the response as `layout` arranges them.
Status Respond(ShardSet& shards, const Select& select, const Layout& layout,
               stream::QueryResponse& response);

// Returns the argument of Call::Open() for the request: the uncommitted data
// that its view must include.
inline ViewNeeds NeedsOf(const stream::QueryRequest& /*request*/) { return {}; }

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_
