#ifndef WEIR_PIPELINE_CLUSTER_SYNC_FAILED_PARTS_H_
#define WEIR_PIPELINE_CLUSTER_SYNC_FAILED_PARTS_H_

#include <cstdint>
#include <string>

#include "common/base/shard_id.h"
#include "pipeline/cluster/sync/part_files.h"
#include "storage/fs/file_system.h"

namespace weir {

// The directory, in a node's data directory, that KeepFailedPart() fills.
inline const std::string kFailedPartsDir = "failed-parts";

// Keeps hard links to the files of an item that another node could not copy,
// for an operator to look at. Removes the oldest entries when all together
// exceed `max_bytes`. `node` is the data directory, and the item's path is
// relative to the shard's directory. Thread-safe.
Status KeepFailedPart(FileSystem& node, ShardId shard, const SyncItem& item,
                      uint64_t max_bytes);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_SYNC_FAILED_PARTS_H_
