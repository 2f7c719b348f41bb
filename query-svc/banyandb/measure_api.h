#ifndef WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_
#define WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_

#include "banyandb/measure/v1/measure.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "storage/scan/store_reader.h"

namespace weir {

// The queries of BanyanDB's MeasureService, as functions of a view. They
// require that Validate() has passed the request.

namespace measure = banyandb::measure::v1;

Status Answer(const View& view, const measure::QueryRequest& request,
              QueryContext& context, measure::QueryResponse& response);
Status Answer(const View& view, const measure::TopNRequest& request,
              QueryContext& context, measure::TopNResponse& response);

// Runs a plan, and adds its rows to the response.
Status Respond(const View& view, const Select& select, const Layout& layout,
               QueryContext& context, measure::QueryResponse& response);

inline ViewNeeds NeedsOf(const measure::QueryRequest& /*request*/) {
  return {};
}
inline ViewNeeds NeedsOf(const measure::TopNRequest& request) {
  return {.rule = request.name()};
}

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_MEASURE_API_H_
