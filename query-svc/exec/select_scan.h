#ifndef WEIR_QUERY_SVC_EXEC_SELECT_SCAN_H_
#define WEIR_QUERY_SVC_EXEC_SELECT_SCAN_H_

#include <string>
#include <vector>
#include "compute/context/query_context.h"
#include "compute/expressions/select.h"
#include "storage/scan/view.h"

namespace weir {

// Runs `select` on one store, with up to all of the context's threads. Returns
// the first `offset + limit` rows or groups, in order. Each thread holds its
// groups, or about twice `offset + limit` rows. Requires: the limit is not 0.
StatusOr<std::vector<ResultRow>> ScanSelect(const View& view,
                                            const Select& select,
                                            QueryContext& context);

// Runs one shard's part of `select`, and returns its first rows, or its
// unfinished groups, encoded. Requires: the offset is 0.
StatusOr<std::string> ScanPartialSelect(const View& view, const Select& select,
                                        QueryContext& context);

// Merges the results of ScanPartialSelect() from all shards into what
// ScanSelect() would return for a single store.
StatusOr<std::vector<ResultRow>> MergePartialSelects(
    const Select& select, std::vector<std::string> partials,
    QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_SELECT_SCAN_H_
