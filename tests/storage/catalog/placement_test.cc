#include <gmock/gmock.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "common/base/cat.h"
#include "storage/catalog/placement.h"

namespace weir {
namespace {

std::vector<std::string> Nodes(int count) {
  std::vector<std::string> nodes;
  for (int i = 0; i < count; ++i) nodes.push_back(Cat("node-", i));
  return nodes;
}

TEST(PlacementTest, EachShardHasDistinctOwnersAndEachNodeAboutItsShare) {
  for (int count = 1; count <= 9; ++count) {
    for (const uint32_t shards : {1, 6, 7, 64}) {
      for (uint32_t replicas = 1; replicas <= std::min<uint32_t>(count, 3);
           ++replicas) {
        std::map<std::string, uint32_t> loads;
        for (const std::vector<std::string>& owners :
             PlaceShards(Nodes(count), shards, replicas)) {
          EXPECT_EQ(std::set(owners.begin(), owners.end()).size(), replicas);
          for (const std::string& owner : owners) ++loads[owner];
        }
        for (const auto& [node, load] : loads)
          EXPECT_LE(load, shards * replicas / count + 2)
              << count << " nodes, " << shards << " shards";
      }
    }
  }
}

TEST(PlacementTest, ANewNodeMovesLittleMoreThanItsShare) {
  const auto before = PlaceShards(Nodes(10), 240, 2);
  const auto after = PlaceShards(Nodes(11), 240, 2);
  int moved = 0;
  for (size_t shard = 0; shard < after.size(); ++shard) {
    for (const std::string& owner : after[shard])
      moved += std::ranges::count(before[shard], owner) == 0;
  }
  // Its share is 43.
  EXPECT_THAT(moved, testing::AllOf(testing::Ge(43), testing::Le(80)));
}

TEST(PlacementTest, StoredDataDependsOnTheShardOfASeries) {
  EXPECT_EQ(ShardOfSeries(1, 6), 0);
  EXPECT_EQ(ShardOfSeries(INT64_MAX / 2 + 1, 6), 3);
  EXPECT_EQ(ShardOfSeries(INT64_MAX, 6), 5);
}

}  // namespace
}  // namespace weir
