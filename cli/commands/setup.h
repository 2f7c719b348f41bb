#ifndef WEIR_CLI_COMMANDS_SETUP_H_
#define WEIR_CLI_COMMANDS_SETUP_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "cli/config/config.h"
#include "common/base/shard_id.h"
#include "common/rpc/ingester_client.h"
#include "pipeline/runtime/node.h"

namespace weir {

// These functions create the log, the node and the clients that a config
// describes.

// Returns the config's Kafka log, or else its embedded log.
std::unique_ptr<Log> OpenLog(const Config& config);

// Returns how many decoder threads to run on this machine.
size_t DecoderThreads();

// Returns the config's port settings as text, for comparison. Only a restart
// can change them.
std::string PortSettings(const Config& config);

// Returns a hash of the port settings and of the cluster settings that a reload
// refuses to change.
uint64_t HashFixedSettings(const Config& config);

// Locks the data directory, and returns its node. Set `serves` if Node::Run()
// will be called. `until_end` is the option --until-end. `reloaded` is called
// with each reloaded config that the node accepts.
StatusOr<std::unique_ptr<Node>> LockNode(
    const Config& config, bool serves, bool until_end = false,
    const std::function<void(const Config&)>& reloaded = nullptr);

// Returns a client for the internal port of the config's ingester.
std::unique_ptr<IngesterClient> DialIngester(const Config& config);

// Returns the shards in a cluster node's data directory, or in a backup of one.
StatusOr<std::vector<ShardId>> ListShards(const std::string& dir);
inline std::string ShardPath(const std::string& dir, ShardId shard) {
  return Cat(dir, '/', ShardDir(shard));
}

}  // namespace weir

#endif  // WEIR_CLI_COMMANDS_SETUP_H_
