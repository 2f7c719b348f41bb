#ifndef WEIR_QUERY_SVC_EXEC_INVENTORY_H_
#define WEIR_QUERY_SVC_EXEC_INVENTORY_H_

#include "storage/scan/view.h"
#include "weir/v1/shard_query.pb.h"

namespace weir {

// Adds up what one store holds, from its lists of parts alone.
v1::Inventory InventoryOf(const View& view);

// Adds the inventory of one shard to that of a cluster.
void AddInventory(const v1::Inventory& shard, v1::Inventory& total);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_INVENTORY_H_
