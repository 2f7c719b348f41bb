#ifndef WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_
#define WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_

#include "banyandb/measure/v1/measure.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "query-svc/exec/shard_set.h"
#include "storage/scan/store_reader.h"

namespace weir {

// BanyanDB's MeasureService, apart from streamed writes. Each function that
// takes a request requires that Validate() has accepted it.

namespace measure = banyandb::measure::v1;

// Plans and runs a query.
Status Answer(ShardSet& shards, const measure::QueryRequest& request,
              measure::QueryResponse& response);
Status Answer(ShardSet& shards, const measure::TopNRequest& request,
              measure::TopNResponse& response);

// Runs a plan, and adds its rows to the response as `layout` arranges them.
Status Respond(ShardSet& shards, const Select& select, const Layout& layout,
               measure::QueryResponse& response);

// These return the argument of Call::Open() for a request: the uncommitted data
// that its view must include.
inline ViewNeeds NeedsOf(const measure::QueryRequest& /*request*/) {
  return {};
}
inline ViewNeeds NeedsOf(const measure::TopNRequest& request) {
  return {.rule = request.name()};
}

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_
