#ifndef WEIR_COMMON_RPC_CLUSTER_CONFIG_H_
#define WEIR_COMMON_RPC_CLUSTER_CONFIG_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "common/base/cat.h"
#include "common/base/shard_id.h"
#include "common/base/time.h"
#include "common/rpc/port_security.h"

namespace weir {

// The `cluster` section of the config.
struct ClusterConfig {
  std::string name;
  // The name of the node that runs with this config.
  std::string node;
  uint32_t replicas = 1;
  // The address of each node's internal port, by the node's name.
  std::map<std::string, std::string> nodes;
  // The number of shards, or 0 to let weir choose. It cannot change after the
  // cluster's first start.
  uint32_t shards = 0;
  // `retention_ns` is the retention of the Kafka topics that weir creates for
  // rows: the shard topic, and the topics for writes through the API.
  // `repair_interval_ns` is how often replicas compare their properties.
  // `failed_parts_bytes` limits the parts that a node keeps for inspection
  // because another node could not copy them.
  int64_t retention_ns = 7 * kDay;
  int64_t repair_interval_ns = 10 * kMinute;
  uint64_t failed_parts_bytes = uint64_t{1} << 30;
  // How the nodes' internal ports are protected.
  PortSecurity security;

  std::string Topic(std::string_view purpose) const {
    return Cat("weir.", name, '.', purpose);
  }
  // The control topic holds the state that the nodes share, such as the
  // catalog. The shard topic carries decoded rows, in one partition for each
  // shard.
  std::string ControlTopic() const { return Topic("control"); }
  std::string ShardTopic() const { return Topic("shards"); }
};

// Names in a node's data directory. kClusterFile is the node's copy of the
// control topic's state, and kShardsDir holds the stores of its shards.
inline const std::string kClusterFile = "cluster";
inline const std::string kShardsDir = "shards";

inline std::string ShardDir(ShardId shard) {
  return Cat(kShardsDir, '/', shard);
}

}  // namespace weir

#endif  // WEIR_COMMON_RPC_CLUSTER_CONFIG_H_
