#ifndef WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_
#define WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_

#include "banyandb/property/v1/property.pb.h"
#include "query-svc/banyandb/select_request.h"
#include "query-svc/exec/call.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// BanyanDB's PropertyService. Each function that takes a request requires that
// Validate() has accepted it.

namespace property = banyandb::property::v1;

// These two hand a change to the ingester, and wait for its receipt.
Status ApplyProperty(Call& call, const property::ApplyRequest& request,
                     property::ApplyResponse& response);
Status DeleteProperty(Call& call, const property::DeleteRequest& request,
                      property::DeleteResponse& response);

// Plans and runs a query.
Status Answer(ShardSet& shards, const property::QueryRequest& request,
              property::QueryResponse& response);

// Runs a plan, and adds its rows to the response as `layout` arranges them. An
// empty layout shows all tags.
Status Respond(ShardSet& shards, Select select, const Layout& layout,
               property::QueryResponse& response);

// Returns the argument of Call::Open() for the request: the uncommitted data
// that its view must include.
inline ViewNeeds NeedsOf(const property::QueryRequest& /*request*/) {
  return {};
}

}  // namespace weir

#endif  // WEIR_QUERY_SVC_BANYANDB_PROPERTY_API_H_
