#ifndef WEIR_PIPELINE_CLUSTER_GROWTH_H_
#define WEIR_PIPELINE_CLUSTER_GROWTH_H_

#include <cstdint>
#include <optional>

#include "pipeline/cluster/control/cluster_state.h"
#include "pipeline/runtime/node_config.h"

namespace weir {

// Where RetireStore() moves the single node's files.
inline const std::string kRetiredDir = "before-cluster";

// These functions turn a single node's data directory into the first node of a
// cluster. Each step can be taken again after a crash.

// Returns the ID of the single node's store, if the directory still has one.
StatusOr<std::optional<uint64_t>> FindSingleStore(const FileSystem& fs);

// Makes a store for each shard out of the single node's store, which stays as
// it is. Returns the state that the cluster starts with, without its nodes.
StatusOr<ClusterState> SplitStore(const NodeConfig& config, uint32_t shards,
                                  const StopFlag& stop);

// Moves the single node's store to kRetiredDir. Requires: the cluster is
// founded.
Status RetireStore(FileSystem& fs);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_GROWTH_H_
