#ifndef WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_
#define WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_

#include <cstddef>
#include <vector>
#include "compute/expressions/select.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// The spans of one trace, oldest first.
using FoundTrace = std::vector<ResultRow>;

// Returns the index of the term for the trace ID, after adding it to `select`
// if it is new.
size_t UseTraceId(Select& select);

// Runs a plan over spans, and returns whole traces. The plan's filter and order
// apply to single spans, and a trace is ordered by its first matching span. The
// offset and the limit count traces. Each trace comes with its spans from all
// segments that the plan's time range touches. Requires: the plan is not
// grouped, and UseTraceId() has been called on it.
StatusOr<std::vector<FoundTrace>> FindTraces(ShardSet& shards, Select select);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_
