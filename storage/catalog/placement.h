#ifndef WEIR_STORAGE_CATALOG_PLACEMENT_H_
#define WEIR_STORAGE_CATALOG_PLACEMENT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "common/base/shard_id.h"
#include "storage/catalog/resource.h"
#include "storage/model/row_batch.h"

namespace weir {

// These functions decide which shard of a cluster a row belongs to, and which
// nodes hold a shard. Stored data depends on the mapping from rows to shards,
// so that mapping must never change.

// The limit on a cluster's shards. Each shard has its own threads and files on
// every node that holds it.
inline constexpr uint32_t kMaxClusterShards = 4096;

// The shard that stores the dead letters, and counts the rejected rows and lost
// offsets, of all source partitions.
inline constexpr ShardId kDeadLetterShard = 0;

// Returns the shard of a series. It uses the ID's high bits, which stay the
// same when a hash collision moves the series to the next free ID.
inline ShardId ShardOfSeries(int64_t id, uint32_t shards) {
  return ShardId((static_cast<uint64_t>(id) >> 31) * shards >> 32);
}

// Returns the shard of a row. `series` is the hash or the ID of the row's
// series. Rows that overwrite each other, or that a query combines into one,
// get the same shard. Requires: rows.has_origins().
inline ShardId ShardOfRow(const Resource& resource, const RowBatch& rows,
                          size_t row, int64_t series, uint32_t shards) {
  if (resource.kind != Kind::kStream) return ShardOfSeries(series, shards);
  if (rows.versions[row] != 0)
    return ShardOfSeries(rows.versions[row] & INT64_MAX, shards);
  // A stream without an entity has one series, which would use only one shard.
  if (resource.entity.empty())
    return ShardId((rows.source_partitions[row] + (rows.offsets[row] >> 8)) %
                   shards);
  return ShardOfSeries(series, shards);
}

// Returns for each shard the names of the `replicas` nodes that hold it, or of
// all nodes if there are fewer. Each node gets about the same number of shards,
// and adding or removing a node moves few shards between the others.
std::vector<std::vector<std::string>> PlaceShards(
    const std::vector<std::string>& nodes, uint32_t shards, uint32_t replicas);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_PLACEMENT_H_
