#ifndef WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_
#define WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_

#include <functional>

#include "compute/context/query_context.h"
#include "compute/expressions/select.h"
#include "query-svc/exec/cutoff.h"
#include "storage/scan/scan.h"

namespace weir {

// Receives a batch of matching rows. `thread` is less than
// QueryContext::threads(), and concurrent calls have different values of it.
// `resource` is an index into Select::resources.
using ParallelVisitor =
    std::function<Status(size_t thread, size_t resource, const Rows& rows)>;

// Scans the resources of `select` by `spec`, on several threads if there are
// enough rows. The scan starts at the end of the time range that the plan's
// order puts first, so that `spec.watch` can narrow the range and skip the
// rest. It adds a step called `name` to the trace.
//
// With a `cutoff`, the scan reads the most promising blocks of a stream or of
// spans first, where an index allows that, and skips the blocks that the cutoff
// rules out.
Status ScanInParallel(const View& view, const Select& select, ScanSpec spec,
                      const char* name, QueryContext& context,
                      const ParallelVisitor& visit,
                      const Cutoff* cutoff = nullptr);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_
