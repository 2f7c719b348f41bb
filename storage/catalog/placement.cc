#include "storage/catalog/placement.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "common/base/hash.h"

namespace weir {

// Rendezvous hashing with a bound on each node's load, one replica at a time.
std::vector<std::vector<std::string>> PlaceShards(
    const std::vector<std::string>& nodes, uint32_t shards, uint32_t replicas) {
  std::vector<std::tuple<uint64_t, uint32_t, std::string>> bids;
  for (ShardId shard = 0; shard < shards; ++shard) {
    for (const std::string& node : nodes)
      bids.emplace_back(Hash64(node, shard), shard, node);
  }
  std::ranges::sort(bids);
  std::vector<std::vector<std::string>> owners(shards);
  std::map<std::string, size_t> loads;
  for (size_t copies = 1; copies <= std::min<size_t>(replicas, nodes.size());
       ++copies) {
    size_t open = shards;
    for (size_t bound = shards * copies / nodes.size(); open > 0; ++bound) {
      for (const auto& [score, shard, node] : bids) {
        if (owners[shard].size() == copies || loads[node] >= bound ||
            std::ranges::count(owners[shard], node) > 0)
          continue;
        owners[shard].push_back(node);
        ++loads[node];
        --open;
      }
    }
  }
  return owners;
}

}  // namespace weir
