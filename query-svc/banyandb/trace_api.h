#ifndef WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_
#define WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_

#include "banyandb/trace/v1/trace.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "storage/scan/store_reader.h"

namespace weir {

// The query of BanyanDB's TraceService, as a function of a view.

namespace trace = banyandb::trace::v1;

// Requires: Validate() has passed the request.
Status Answer(const View& view, const trace::QueryRequest& request,
              QueryContext& context, trace::QueryResponse& response);

// Runs a plan for whole traces, and adds them to the response.
Status Respond(const View& view, Select select, const Layout& layout,
               QueryContext& context, trace::QueryResponse& response);

inline ViewNeeds NeedsOf(const trace::QueryRequest& /*request*/) { return {}; }

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_TRACE_API_H_
