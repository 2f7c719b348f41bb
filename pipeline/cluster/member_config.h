#ifndef WEIR_PIPELINE_CLUSTER_MEMBER_CONFIG_H_
#define WEIR_PIPELINE_CLUSTER_MEMBER_CONFIG_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "compute/ranking/ranking_feed.h"
#include "pipeline/cluster/replica/replica.h"

namespace weir {

// All that a node of a cluster is made from.
struct MemberConfig {
  using ViewOpener = std::function<StatusOr<View>(const ViewNeeds&)>;

  ClusterConfig cluster;
  // The data directory.
  std::shared_ptr<FileSystem> fs;
  EngineMaker make_engine;
  Declarations declarations;
  IngesterOptions ingester;
  size_t memory_bytes = 0;
  std::function<std::unique_ptr<Log>()> open_kafka;
  // These two come from the query service. The first turns a ShardQuery into a
  // ShardResult.
  std::function<StatusOr<std::string>(
      std::string_view query, const ViewOpener& open, const StopFlag& stop)>
      answer_query;
  std::function<std::unique_ptr<RankingFeed>(IngesterPort& home)> open_feed;
  // These three are as a NodeConfig has them.
  std::string path;
  uint64_t digest = 0;
  std::string listen;
  // Called once a reload has found nothing against it.
  std::function<void()> on_accepted = [] {};
};

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_MEMBER_CONFIG_H_
