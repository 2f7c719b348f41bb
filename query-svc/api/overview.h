#ifndef WEIR_QUERY_SVC_API_OVERVIEW_H_
#define WEIR_QUERY_SVC_API_OVERVIEW_H_

#include "query-svc/exec/call.h"
#include "weir/v1/api.pb.h"

namespace weir {

Status GiveOverview(Call& call, const v1::OverviewRequest& request,
                    v1::OverviewResponse& response);

// All of it but the tasks. `uncommitted` is whether the view has memory parts.
Status DescribeStore(const View& view, bool uncommitted, QueryContext& context,
                     v1::OverviewResponse& overview);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_OVERVIEW_H_
