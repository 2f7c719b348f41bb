#ifndef WEIR_CLI_COMMANDS_SETUP_H_
#define WEIR_CLI_COMMANDS_SETUP_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "cli/config/config.h"
#include "common/rpc/ingester_client.h"
#include "pipeline/runtime/node.h"

namespace weir {

// Makes the parts of weir that a config describes.

std::unique_ptr<Log> OpenLog(const Config& config);

size_t DecoderThreads();

// What the config says of the ports, which only a restart changes.
std::string PortSettings(const Config& config);

// A hash of those, and of the settings of a cluster that a reload refuses.
uint64_t HashFixedSettings(const Config& config);

// Locks the data directory. `serves` says that Node::Run() will follow.
// `reloaded` gets each config that the node takes on later.
StatusOr<std::unique_ptr<Node>> LockNode(
    const Config& config, bool serves, bool until_end = false,
    const std::function<void(const Config&)>& reloaded = nullptr);

// The config's ingester, over its internal port.
std::unique_ptr<IngesterClient> DialIngester(const Config& config);

// The shards that a data directory of a cluster, or a backup of one, holds.
StatusOr<std::vector<uint32_t>> ListShards(const std::string& dir);
inline std::string ShardPath(const std::string& dir, uint32_t shard) {
  return Cat(dir, '/', ShardDir(shard));
}

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_SETUP_H_
