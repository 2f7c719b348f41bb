#ifndef WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_
#define WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_

#include "banyandb/property/v1/property.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "query-svc/exec/call.h"

namespace weir {

// BanyanDB's PropertyService. Each requires that Validate() has passed its
// request.

namespace property = banyandb::property::v1;

Status ApplyProperty(Call& call, const property::ApplyRequest& request,
                     property::ApplyResponse& response);
Status DeleteProperty(Call& call, const property::DeleteRequest& request,
                      property::DeleteResponse& response);
Status Answer(const View& view, const property::QueryRequest& request,
              QueryContext& context, property::QueryResponse& response);

// Runs a plan, and adds its rows to the response. An empty layout shows all
// tags.
Status Respond(const View& view, Select select, const Layout& layout,
               QueryContext& context, property::QueryResponse& response);

inline ViewNeeds NeedsOf(const property::QueryRequest& /*request*/) {
  return {};
}

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_
