#ifndef WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_
#define WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_

#include <functional>

#include "compute/context/query_context.h"
#include "compute/expressions/select.h"
#include "query-svc/exec/cutoff.h"
#include "storage/scan/scan.h"

namespace weir {

// `thread` is below the context's threads, and no two calls at once share it.
// `resource` is an index into the query's resources.
using ParallelVisitor =
    std::function<Status(size_t thread, size_t resource, const Rows& rows)>;

// Scans the query's resources, on several threads if there are rows enough. It
// starts where the query's order of time does, so that `spec.watch` can spare
// it the rest. Adds a step called `name` to the trace.
//
// With a `cutoff`, it reads the most promising blocks of a stream or of spans
// first, where it can, and none that the cutoff rules out.
Status ScanInParallel(const View& view, const Select& select, ScanSpec spec,
                      const char* name, QueryContext& context,
                      const ParallelVisitor& visit,
                      const Cutoff* cutoff = nullptr);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_PARALLEL_SCAN_H_
