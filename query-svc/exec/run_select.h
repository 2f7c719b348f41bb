#ifndef WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
#define WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_

#include <string>
#include <vector>
#include "compute/context/query_context.h"
#include "compute/expressions/select.h"
#include "storage/scan/view.h"

namespace weir {

// What a value costs again in the reply, as messages and then as bytes or JSON.
inline constexpr size_t kReplyBytesPerValue = 160;

// Uses all of the context's threads. It holds the groups, or about twice offset
// + limit rows on each thread. The result stays charged to the context.
StatusOr<std::vector<ResultRow>> RunSelect(const View& view,
                                           const Select& select,
                                           QueryContext& context);

// One shard's share of that: its first rows, or its groups with their partial
// aggregates, as bytes. Requires: no offset.
StatusOr<std::string> RunSelectOnShard(const View& view, const Select& select,
                                       QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
