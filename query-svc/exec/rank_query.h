#ifndef WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_
#define WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_

#include "compute/context/query_context.h"
#include "query-svc/plan/rank_plan.h"
#include "storage/scan/view.h"

namespace weir {

// Answers a TopN query from one store. It merges the coarsest valid stored
// rankings, and reads rows where windows are stale or where the bounds of
// truncated rankings do not prove the answer.
StatusOr<RankResult> RunRankQuery(const View& view, const RankQuery& query,
                                  QueryContext& context);

// Records in a trace step whether `result` came from rankings or from rows.
void AddSourcesToStep(const RankResult& result, TraceStep& step);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_RANK_QUERY_H_
