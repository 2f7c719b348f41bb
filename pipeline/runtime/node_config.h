#ifndef WEIR_PIPELINE_RUNTIME_NODE_CONFIG_H_
#define WEIR_PIPELINE_RUNTIME_NODE_CONFIG_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include "common/rpc/cluster_config.h"
#include "common/rpc/ingester_port.h"
#include "compute/ranking/ranking_feed.h"
#include "pipeline/runtime/ingester.h"

namespace weir {

// The queries that a node of a cluster runs for itself and for its peers. The
// query service implements them, and `pipeline` may not include that.
// Thread-safe.
class ClusterQueries {
 public:
  using ViewOpener = std::function<StatusOr<View>(const ViewNeeds&)>;

  virtual ~ClusterQueries() = default;

  // Runs a serialized ShardQuery on the replica that `open` reads, and returns
  // a serialized ShardResult.
  virtual StatusOr<std::string> AnswerForShard(std::string_view query,
                                               const ViewOpener& open,
                                               const StopFlag& stop) = 0;

  // Returns a feed of rankings over all shards. `home` is this node's own port,
  // and `stop` ends the feed's queries. Both must outlive the feed.
  virtual std::unique_ptr<RankingFeed> NewRankingFeed(IngesterPort& home,
                                                      const StopFlag& stop) = 0;
};

// Returns the options of an engine that gets `share` of the node's memory.
// `dir` is relative to the data directory, and empty for that directory itself.
using EngineMaker =
    std::function<EngineOptions(const std::string& dir, double share)>;

// All that one reading of the config file says about a node.
struct NodeConfig {
  bool in_cluster() const { return !cluster.name.empty(); }

  // Has no name on a single node.
  ClusterConfig cluster;
  // The data directory.
  std::shared_ptr<FileSystem> fs;
  EngineMaker make_engine;
  Declarations declarations;
  IngesterOptions ingester;
  size_t memory_bytes = 0;
  // Opens the log that holds the sources. In a cluster that is plain Kafka.
  std::function<std::unique_ptr<Log>()> open_log;
  // Null on a single node.
  std::shared_ptr<ClusterQueries> queries;
  // The config file, and a hash of its sources and groups.
  std::string path;
  uint64_t digest = 0;
  // The settings of the ports, which only a restart changes.
  std::string listen;
  // Is called when a reload has accepted this config.
  std::function<void()> on_accepted = [] {};
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_NODE_CONFIG_H_
