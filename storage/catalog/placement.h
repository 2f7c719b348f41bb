#ifndef WEIR_STORAGE_CATALOG_PLACEMENT_H_
#define WEIR_STORAGE_CATALOG_PLACEMENT_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "storage/catalog/resource.h"
#include "storage/model/row_batch.h"

namespace weir {

// Which shard of a cluster a row belongs to, and which nodes own a shard.
// Stored data depends on the first.

// Each is a store with its own threads and files on every node that holds it.
inline constexpr uint32_t kMaxClusterShards = 4096;

// The one that counts the rejections and losses of every source partition.
inline constexpr uint32_t kLettersShard = 0;

// By the high bits, which a series keeps when its hash collides.
inline uint32_t ShardOfSeries(int64_t id, uint32_t shards) {
  return (static_cast<uint64_t>(id) >> 31) * shards >> 32;
}

// `series` is the hash or the ID of the row's. Rows that overwrite each other,
// or fold into one, share a shard. Requires: `rows` has origins.
inline uint32_t ShardOfRow(const Resource& resource, const RowBatch& rows,
                           size_t row, int64_t series, uint32_t shards) {
  if (resource.kind != Kind::kStream) return ShardOfSeries(series, shards);
  if (rows.versions[row] != 0)
    return ShardOfSeries(rows.versions[row] & INT64_MAX, shards);
  // Its one series would leave all other shards idle.
  if (resource.entity.empty())
    return (rows.source_partitions[row] + (rows.offsets[row] >> 8)) % shards;
  return ShardOfSeries(series, shards);
}

// By shard: the names of its `replicas` owners, or of all nodes if there are
// fewer. The nodes get about as many each, and a node that comes or goes moves
// few of the others'.
std::vector<std::vector<std::string>> PlaceShards(
    const std::vector<std::string>& nodes, uint32_t shards, uint32_t replicas);

}  // namespace weir

#endif  // WEIR_STORAGE_CATALOG_PLACEMENT_H_
