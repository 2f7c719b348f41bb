#ifndef WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
#define WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_

#include <cstddef>
#include <vector>
#include "compute/expressions/select.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// What a value costs again in the reply, as messages and then as bytes or JSON.
inline constexpr size_t kReplyBytesPerValue = 160;

// Returns the rows or groups of `select` within its offset and limit. They stay
// charged to the query's context. ShardSet::FindRows() describes `pinned`.
StatusOr<std::vector<ResultRow>> RunSelect(ShardSet& shards,
                                           const Select& select,
                                           ShardViews* pinned = nullptr);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
