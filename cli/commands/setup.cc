#include "cli/commands/setup.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "cli/commands/kafka_checks.h"
#include "cli/commands/permissions.h"
#include "cli/output/process.h"
#include "common/base/hash.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/log/embedded/embedded_log.h"
#include "ingest/log/joined_log.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/member.h"
#include "pipeline/runtime/local_session.h"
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

// Makes a signal end the waits for a Kafka that does not answer.
Config StoppedBySignals(Config config) {
  if (config.kafka) config.kafka->stop = &StopOnSignals();
  return config;
}

// Connects a node of a cluster to the query service.
class ServiceQueries final : public ClusterQueries {
 public:
  ServiceQueries(const Config& config, std::shared_ptr<ShardServer> server)
      : cluster_(*config.cluster),
        limits_(config.query),
        server_(std::move(server)) {}

  StatusOr<std::string> AnswerForShard(std::string_view query,
                                       const ViewOpener& open,
                                       const StopFlag& stop) override {
    return server_->Answer(query, open, stop);
  }
  std::unique_ptr<RankingFeed> NewRankingFeed(IngesterPort& home,
                                              const StopFlag& stop) override {
    return NewClusterFeed(cluster_, home, limits_, stop);
  }

 private:
  const ClusterConfig cluster_;
  const QueryLimits limits_;
  const std::shared_ptr<ShardServer> server_;
};

size_t WriterThreads(const Config& config) {
  // The shards of a cluster commit side by side, each on its own thread.
  if (config.cluster) return 0;
  // The API may define groups at any time, and most have two.
  size_t shards = 2;
  for (const Group& group : config.declarations.groups)
    shards = std::max<size_t>(shards, group.shards);
  return std::min(shards, UsableCores());
}

// `server` is null on a single node.
NodeConfig ForNode(const Config& config, bool until_end,
                   const std::shared_ptr<ShardServer>& server) {
  NodeConfig node = {
      .fs = OpenDirectory(config.data_dir),
      .make_engine =
          [config](const std::string& dir, double share) {
            return ForEngine(
                config,
                dir.empty() ? config.data_dir : Cat(config.data_dir, '/', dir),
                share, WriterThreads(config));
          },
      .declarations = config.declarations,
      .ingester = {config.sources, config.checkpoint_interval_ns,
                   DecoderThreads(), until_end, config.publications},
      .memory_bytes = config.memory_bytes,
      .open_log =
          [config = StoppedBySignals(config)] {
            return config.cluster ? OpenKafkaLog(*config.kafka)
                                  : OpenLog(config);
          },
      .path = config.path,
      .digest = config.digest,
      .listen = PortSettings(config)};
  if (config.cluster) {
    node.cluster = *config.cluster;
    node.queries = std::make_shared<ServiceQueries>(config, server);
  }
  return node;
}

StatusOr<Config> LoadAgain(const std::string& path, bool in_cluster) {
  WEIR_ASSIGN_OR_RETURN(Config again, LoadConfig(path));
  again = StoppedBySignals(std::move(again));
  if (again.cluster.has_value() != in_cluster)
    return FailedPrecondition("adding or removing `cluster` needs a restart");
  if (again.kafka) {
    if (Status login = OpenKafkaLog(*again.kafka)->ListTopics().status();
        !login.ok() && !absl::IsUnavailable(login))
      return login;
    again.kafka->contact->established = true;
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

StatusOr<std::unique_ptr<Node>> LockNode(
    const Config& config, bool serves, bool until_end,
    const std::function<void(const Config&)>& reloaded) {
  ProtectDataDirectory(config.data_dir);
  const bool in_cluster = config.cluster.has_value();
  // The views that the server has pinned outlast a reload.
  const std::shared_ptr<ShardServer> server =
      in_cluster ? std::make_shared<ShardServer>(config.query) : nullptr;
  const auto load = [path = config.path, in_cluster, until_end, reloaded,
                     server]() -> StatusOr<NodeConfig> {
    WEIR_ASSIGN_OR_RETURN(const Config again, LoadAgain(path, in_cluster));
    NodeConfig node = ForNode(again, until_end, server);
    if (reloaded) node.on_accepted = std::bind_front(reloaded, again);
    return node;
  };
  NodeConfig first = ForNode(config, until_end, server);
  return in_cluster ? LockClusterNode(std::move(first), load)
                    : LockSingleNode(std::move(first), load, serves);
}

std::unique_ptr<IngesterClient> DialIngester(const Config& config) {
  return IngesterClient::Create(
      config.internal_address, config.internal_security,
      config.cluster ? config.cluster->nodes.at(config.cluster->node) : "");
}

StatusOr<std::vector<ShardId>> ListShards(const std::string& dir) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory(dir);
  WEIR_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        fs->List(kShardsDir));
  std::vector<ShardId> shards;
  for (const std::string& name : names) {
    if (const std::optional<uint64_t> shard = ParseUint(name))
      shards.push_back(ShardId(*shard));
  }
  if (shards.empty())
    return NotFound(fs->Describe(""), " holds no shard of a cluster");
  std::ranges::sort(shards);
  return shards;
}

}  // namespace weir
