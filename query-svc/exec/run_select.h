#ifndef WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
#define WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_

#include <cstddef>
#include <vector>
#include "compute/expressions/select.h"
#include "query-svc/exec/shard_set.h"

namespace weir {

// A query charges the memory for its reply message before it builds the
// message, so that a reply that cannot fit is refused, or its page made
// smaller, before the memory is allocated. The sizes below are estimates.
// Reply::Answer() replaces that charge by the size of the finished message.
//
// The size of the protobuf objects that hold one value in a reply, such as a
// table's cell.
inline constexpr size_t kReplyBytesPerValue = 96;
// The additional size for a value that carries its name, as a tag does.
inline constexpr size_t kReplyBytesPerName = 104;

// Returns the memory that `value` takes in a reply, without a name.
size_t ReplyBytes(const Value& value);

// Returns the rows or groups of `select` within its offset and limit. They stay
// charged to the query's context, and so does one copy of them in a reply.
// ShardSet::FindRows() describes `pinned`.
StatusOr<std::vector<ResultRow>> RunSelect(ShardSet& shards,
                                           const Select& select,
                                           ShardViews* pinned = nullptr);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_RUN_SELECT_H_
