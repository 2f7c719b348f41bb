#ifndef WEIR_COMMON_RPC_CLUSTER_CONFIG_H_
#define WEIR_COMMON_RPC_CLUSTER_CONFIG_H_

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "common/base/cat.h"
#include "common/base/time.h"
#include "common/rpc/port_security.h"

namespace weir {

// The config's `cluster`.
struct ClusterConfig {
  std::string name;
  // This one's name.
  std::string node;
  uint32_t replicas = 1;
  // By name: the addresses of the internal ports.
  std::map<std::string, std::string> nodes;
  // 0 leaves it to weir. The first start fixes it.
  uint32_t shards = 0;
  // Of the topics that weir creates for rows.
  int64_t retention_ns = 7 * kDay;
  int64_t repair_interval_ns = 10 * kMinute;
  uint64_t failed_parts_bytes = uint64_t{1} << 30;
  PortSecurity security;

  std::string Topic(std::string_view purpose) const {
    return Cat("weir.", name, '.', purpose);
  }
  std::string ControlTopic() const { return Topic("control"); }
  std::string ShardTopic() const { return Topic("shards"); }
};

// In a node's data directory: its copy of the control topic's state, and the
// stores of its shards.
inline const std::string kClusterFile = "cluster";
inline const std::string kShardsDir = "shards";

inline std::string ShardDir(uint32_t shard) {
  return Cat(kShardsDir, '/', shard);
}

}  // namespace weir

#endif  // WEIR_COMMON_RPC_CLUSTER_CONFIG_H_
