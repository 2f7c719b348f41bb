#ifndef WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_
#define WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_

#include "banyandb/stream/v1/stream.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "storage/scan/store_reader.h"

namespace weir {

// The query of BanyanDB's StreamService, as a function of a view.

namespace stream = banyandb::stream::v1;

// Requires: Validate() has passed the request.
Status Answer(const View& view, const stream::QueryRequest& request,
              QueryContext& context, stream::QueryResponse& response);

// Runs a plan, and adds its rows to the response.
Status Respond(const View& view, const Select& select, const Layout& layout,
               QueryContext& context, stream::QueryResponse& response);

inline ViewNeeds NeedsOf(const stream::QueryRequest& /*request*/) { return {}; }

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_STREAM_API_H_
