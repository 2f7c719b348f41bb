#ifndef WEIR_QUERY_SVC_EXEC_INVENTORY_H_
#define WEIR_QUERY_SVC_EXEC_INVENTORY_H_

#include "compute/context/query_context.h"
#include "storage/scan/view.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {

// Adds up what the view holds, from its lists of parts alone. In a cluster it
// asks the shards, whose views have memory parts if `uncommitted` is set.
StatusOr<v1::Inventory> TakeInventory(const View& view, bool uncommitted,
                                      QueryContext& context);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_INVENTORY_H_
