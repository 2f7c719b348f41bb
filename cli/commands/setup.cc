#include "cli/commands/setup.h"

#include "ingest/log/embedded_log.h"
#include "ingest/log/joined_log.h"

namespace weir {

namespace {

// The memtable's lock, which ranks each chunk, would keep more waiting.
constexpr size_t kMaxDecoderThreads = 8;

NodeConfig ForNode(const Config& config, bool until_end) {
  // The API may define groups at any time, and most have two.
  size_t shards = 2;
  for (const Group& group : config.declarations.groups)
    shards = std::max<size_t>(shards, group.shards);
  const std::shared_ptr<FileSystem> fs = OpenDirectory(config.data_dir);
  const StoreOpener open_store =
      [fs]() -> StatusOr<std::shared_ptr<CheckpointStore>> {
    return OpenRocksDbStore(fs->Describe(kCheckpointDir));
  };
  return {.engine = {fs, open_store, config.declarations,
                     MemoryBudget::Of(config.memory_bytes), config.limits,
                     std::min(shards, UsableCores())},
          .ingester = {config.sources, config.checkpoint_interval_ns,
                       DecoderThreads(), until_end, config.publications},
          .open_log = [config] { return OpenLog(config); },
          .path = config.path,
          .digest = config.digest,
          .listen = Cat(config.grpc_address, ' ', config.http_address, ' ',
                        config.internal_address)};
}

}  // namespace

std::unique_ptr<Log> OpenLog(const Config& config) {
  std::unique_ptr<Log> embedded =
      OpenEmbeddedLog(OpenDirectory(config.data_dir), config.log_retention);
  if (!config.kafka) return embedded;
  return JoinLogs(OpenKafkaLog(*config.kafka), std::move(embedded));
}

size_t DecoderThreads() { return std::min(UsableCores(), kMaxDecoderThreads); }

StatusOr<std::unique_ptr<Node>> LockNode(const Config& config, bool serves,
                                         bool until_end) {
  const Node::Loader load = [path = config.path,
                             until_end]() -> StatusOr<NodeConfig> {
    WEIR_ASSIGN_OR_RETURN(const Config again, LoadConfig(path));
    if (again.kafka) {
      if (Status login = OpenKafkaLog(*again.kafka)->ListTopics().status();
          !login.ok() && !absl::IsUnavailable(login))
        return login;
      *again.kafka->patient = true;
    }
    return ForNode(again, until_end);
  };
  return Node::Lock(ForNode(config, until_end), load, serves);
}

}  // namespace weir
