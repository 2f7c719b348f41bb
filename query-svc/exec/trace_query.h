#ifndef WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_
#define WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_

#include <cstddef>
#include <vector>

#include "compute/context/query_context.h"
#include "query-svc/exec/run_select.h"
#include "storage/scan/view.h"

namespace weir {

// The spans of one trace, oldest first.
using FoundTrace = std::vector<ResultRow>;

// The index of the term for the trace ID, which it adds if need be.
size_t UseTraceId(Select& select);

// Runs a plan over spans for whole traces. Its filter and order apply to single
// spans, and a trace takes the place of its first match. The offset and limit
// count traces. Each comes with its spans from all segments that the times
// touch. Requires: it is not grouped, and has the term for the trace ID.
StatusOr<std::vector<FoundTrace>> FindTraces(const View& view, Select select,
                                             QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_TRACE_QUERY_H_
