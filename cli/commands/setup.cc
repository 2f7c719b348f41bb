#include "cli/commands/setup.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "cli/commands/kafka_checks.h"
#include "cli/commands/permissions.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/log/embedded/embedded_log.h"
#include "ingest/log/joined_log.h"
#include "pipeline/cluster/cluster_node.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/runtime/node.h"
#include "query-svc/exec/cluster_feed.h"
#include "query-svc/exec/shard_server.h"
#include "storage/manifest/root_file.h"

namespace weir {
namespace {

// The memtable's lock, which ranks each chunk, would keep more waiting.
constexpr size_t kMaxDecoderThreads = 8;

EngineOptions ForEngine(const Config& config, const std::string& dir,
                        double share, size_t writers) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(dir);
  const StoreOpener open_store =
      [fs]() -> StatusOr<std::shared_ptr<CheckpointStore>> {
    return OpenRocksDbStore(fs->Describe(kCheckpointDir));
  };
  return {fs,
          open_store,
          config.declarations,
          MemoryBudget::Of(static_cast<size_t>(
              share * static_cast<double>(config.memory_bytes))),
          config.limits,
          writers};
}

IngesterOptions ForIngester(const Config& config, bool until_end) {
  return {config.sources, config.checkpoint_interval_ns, DecoderThreads(),
          until_end, config.publications};
}

NodeConfig ForNode(const Config& config, bool until_end) {
  // The API may define groups at any time, and most have two.
  size_t shards = 2;
  for (const Group& group : config.declarations.groups)
    shards = std::max<size_t>(shards, group.shards);
  return {.engine = ForEngine(config, config.data_dir, 1,
                              std::min(shards, UsableCores())),
          .ingester = ForIngester(config, until_end),
          .open_log = [config] { return OpenLog(config); },
          .path = config.path,
          .digest = config.digest,
          .listen = PortSettings(config)};
}

MemberConfig ForMember(const std::shared_ptr<ShardServer>& server,
                       const Config& config, bool until_end) {
  return {.cluster = *config.cluster,
          .fs = OpenDirectory(config.data_dir),
          // The shards commit side by side, each on its own thread.
          .make_engine =
              [config](const std::string& dir, double share) {
                return ForEngine(config,
                                 dir.empty() ? config.data_dir
                                             : Cat(config.data_dir, '/', dir),
                                 share, 0);
              },
          .declarations = config.declarations,
          .ingester = ForIngester(config, until_end),
          .memory_bytes = config.memory_bytes,
          .open_kafka = [config] { return OpenKafkaLog(*config.kafka); },
          .answer_query = std::bind_front(&ShardServer::Answer, server),
          .open_feed =
              [config](IngesterPort& home) {
                return NewClusterFeed(*config.cluster, home, config.query);
              },
          .path = config.path,
          .digest = config.digest,
          .listen = PortSettings(config)};
}

StatusOr<Config> LoadAgain(const std::string& path, bool in_cluster) {
  WEIR_ASSIGN_OR_RETURN(Config again, LoadConfig(path));
  if (again.cluster.has_value() != in_cluster)
    return FailedPrecondition("adding or removing `cluster` needs a restart");
  if (again.kafka) {
    if (Status login = OpenKafkaLog(*again.kafka)->ListTopics().status();
        !login.ok() && !absl::IsUnavailable(login))
      return login;
    *again.kafka->patient = true;
  }
  WEIR_RETURN_IF_ERROR(CheckRankingTopics(again));
  return again;
}

}  // namespace

std::unique_ptr<Log> OpenLog(const Config& config) {
  if (config.cluster)
    return AsClusterLog(OpenKafkaLog(*config.kafka), *config.cluster,
                        [] { return 0; });
  std::unique_ptr<Log> embedded =
      OpenEmbeddedLog(OpenDirectory(config.data_dir), config.log_retention);
  if (!config.kafka) return embedded;
  return JoinLogs(OpenKafkaLog(*config.kafka), std::move(embedded));
}

std::string PortSettings(const Config& config) {
  return Join(
      {config.grpc.address, config.http.address, config.internal_address,
       Cat(config.http.connections), Cat(config.http.transfer_ns),
       config.http.tls.certificate, config.http.tls.key,
       config.internal_security.secret,
       config.internal_security.tls.certificate,
       config.internal_security.tls.key, config.internal_security.authority},
      "\n");
}

uint64_t HashFixedSettings(const Config& config) {
  std::vector<std::string> settings = {PortSettings(config)};
  if (config.cluster)
    settings.insert(settings.end(), {config.cluster->name, config.cluster->node,
                                     Cat(config.cluster->shards)});
  return Hash64(Join(settings, "\n"));
}

size_t DecoderThreads() { return std::min(UsableCores(), kMaxDecoderThreads); }

StatusOr<std::unique_ptr<Host>> LockNode(
    const Config& config, bool serves, bool until_end,
    const std::function<void(const Config&)>& reloaded) {
  ProtectDataDirectory(config.data_dir);
  const auto loader = [&](auto make) {
    using Made = decltype(make(config, until_end));
    return [path = config.path, in_cluster = config.cluster.has_value(),
            until_end, reloaded, make]() -> StatusOr<Made> {
      WEIR_ASSIGN_OR_RETURN(const Config again, LoadAgain(path, in_cluster));
      Made made = make(again, until_end);
      if (reloaded) made.on_accepted = std::bind_front(reloaded, again);
      return made;
    };
  };
  if (!config.cluster)
    return Node::Lock(ForNode(config, until_end), loader(ForNode), serves);
  // The views that it has pinned outlast a reload.
  const auto for_member =
      std::bind_front(ForMember, std::make_shared<ShardServer>(config.query));
  return ClusterNode::Lock(for_member(config, until_end), loader(for_member));
}

std::unique_ptr<IngesterClient> DialIngester(const Config& config) {
  return IngesterClient::Create(
      config.internal_address, config.internal_security,
      config.cluster ? config.cluster->nodes.at(config.cluster->node) : "");
}

StatusOr<std::vector<uint32_t>> ListShards(const std::string& dir) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(dir);
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        fs->List(kShardsDir));
  std::vector<uint32_t> shards;
  for (const std::string& name : names) {
    if (const std::optional<uint64_t> shard = ParseUint(name))
      shards.push_back(*shard);
  }
  if (shards.empty())
    return NotFound(fs->Describe(""), " holds no shard of a cluster");
  std::ranges::sort(shards);
  return shards;
}

}  // namespace weir
