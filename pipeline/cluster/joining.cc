#include "pipeline/cluster/joining.h"

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/exchange/cluster_topics.h"
#include "pipeline/cluster/growth.h"
#include "storage/manifest/config_changes.h"

namespace weir {
namespace {

template <typename Nodes>
uint64_t DigestOf(const Nodes& nodes, uint32_t replicas) {
  uint64_t digest = replicas;
  for (const auto& [name, address] : std::map(nodes.begin(), nodes.end()))
    digest = Hash64(address, Hash64(name, digest));
  return digest;
}

void ApplyMembers(const ClusterConfig& cluster, v1::ClusterSettings& settings) {
  for (const auto& [name, address] : settings.nodes())
    (*settings.mutable_former_nodes())[name] = address;
  settings.clear_nodes();
  for (const auto& [name, address] : cluster.nodes) {
    (*settings.mutable_nodes())[name] = address;
    settings.mutable_former_nodes()->erase(name);
  }
  settings.set_replicas(cluster.replicas);
}

Status ApplyNodeConfig(const NodeConfig& config, ClusterState& state) {
  v1::ClusterSettings& settings = state.settings;
  v1::ClusterSettings::Digests& last =
      (*settings.mutable_digests())[config.cluster.node];
  const uint64_t members =
      DigestOf(config.cluster.nodes, config.cluster.replicas);
  if (last.members() != members) ApplyMembers(config.cluster, settings);
  last.set_members(members);
  if (settings.epoch() == 0 || (last.sources() != config.digest &&
                                settings.config_digest() != config.digest)) {
    WEIR_ASSIGN_OR_RETURN(Catalog catalog,
                          Declare(*state.catalog, config.declarations));
    state.catalog = std::make_shared<const Catalog>(std::move(catalog));
    settings.set_config_digest(config.digest);
    settings.set_epoch(settings.epoch() + 1);
  }
  last.set_sources(config.digest);
  return OkStatus();
}

// `single` is the ID of the single node's store that the data directory holds.
Status CheckFounder(const NodeConfig& config, std::optional<uint64_t> single,
                    const ClusterState& state) {
  if (!single || state.settings.cluster_id() == *single) return OkStatus();
  return FailedPrecondition(
      config.fs->Describe(""), " holds a single node's data, and cluster ",
      Quote(config.cluster.name),
      " has been founded without it; to keep the data, start this node "
      "before the others under a new `cluster.name`, or else give it an "
      "empty data_dir");
}

// The parts of the node's config that another node has changed since.
std::vector<std::string> DescribeIgnored(const NodeConfig& config,
                                         const ClusterState& state) {
  std::vector<std::string> warnings;
  const auto warn = [&](const char* settings) {
    warnings.push_back(Cat("another node has applied other ", settings,
                           " than ", config.path, " has, and those count"));
  };
  if (DigestOf(state.settings.nodes(), state.settings.replicas()) !=
      DigestOf(config.cluster.nodes, config.cluster.replicas))
    warn("`cluster.nodes` or `cluster.replicas`");
  if (state.settings.config_digest() != config.digest)
    warn("sources, groups or limits");
  return warnings;
}

}  // namespace

StatusOr<JoinPreview> PreviewJoin(const NodeConfig& config,
                                  ClusterState state) {
  WEIR_RETURN_IF_ERROR(
      CheckShardCount(config.cluster, state.settings.shards()));
  WEIR_ASSIGN_OR_RETURN(const std::optional<uint64_t> single,
                        FindSingleStore(*config.fs));
  if (single && state.version == 0) {
    WEIR_ASSIGN_OR_RETURN(const View view,
                          StoreReader(config.fs, nullptr).Open({}));
    state.catalog = view.progress.catalog;
  } else {
    WEIR_RETURN_IF_ERROR(CheckFounder(config, single, state));
  }
  const std::shared_ptr<const Catalog> before = state.catalog;
  WEIR_RETURN_IF_ERROR(ApplyNodeConfig(config, state));
  return JoinPreview{before, state.catalog, DescribeIgnored(config, state)};
}

Status JoinCluster(const NodeConfig& config, Log& log, ControlLog& control,
                   const StopFlag& stop) {
  WEIR_RETURN_IF_ERROR(
      EnsureControlTopic(log, config.cluster, control.state()->version > 0));
  WEIR_ASSIGN_OR_RETURN(ControlLog::State state, control.CatchUp(stop));
  WEIR_ASSIGN_OR_RETURN(
      const uint32_t shards,
      EnsureRowTopics(log, config.cluster, state->settings.shards()));
  WEIR_ASSIGN_OR_RETURN(const std::optional<uint64_t> single,
                        FindSingleStore(*config.fs));
  ClusterState first;
  first.settings.set_cluster_id(RandomId() | 1);
  first.settings.set_shards(shards);
  if (single && state->version == 0) {
    WEIR_ASSIGN_OR_RETURN(first, SplitStore(config, shards, stop));
  }
  std::shared_ptr<const Catalog> before;
  const auto edit = [&](ClusterState& next) -> Status {
    if (next.version == 0) next = first;
    WEIR_RETURN_IF_ERROR(CheckFounder(config, single, next));
    before = next.catalog;
    return ApplyNodeConfig(config, next);
  };
  WEIR_ASSIGN_OR_RETURN(state, control.Change(edit, stop));
  for (const std::string& warning : DescribeIgnored(config, *state))
    LogWarning(warning);
  // Each replica logs the rows that a ttl removes.
  for (const std::string& change :
       DescribeConfigChanges(*before, *state->catalog, {}, NowNanos()))
    LogWarning(change);
  if (!single) return OkStatus();
  WEIR_RETURN_IF_ERROR(control.Save());
  return RetireStore(*config.fs);
}

}  // namespace weir
