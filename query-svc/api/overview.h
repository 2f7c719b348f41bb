#ifndef WEIR_QUERY_SVC_API_OVERVIEW_H_
#define WEIR_QUERY_SVC_API_OVERVIEW_H_

#include "query-svc/exec/call.h"
#include "weir/v1/api.pb.h"

namespace weir {

// Answers the console's request for what is stored and ranked, and for what the
// ingester is working on.
Status AnswerOverview(Call& call, const v1::OverviewRequest& request,
                      v1::OverviewResponse& response);

// Adds the catalog's groups, resources and rules to `overview`, with their
// figures from `inventory`.
void DescribeCatalog(const Catalog& catalog, v1::Inventory inventory,
                     v1::OverviewResponse& overview);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_OVERVIEW_H_
