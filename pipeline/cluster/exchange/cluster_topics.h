#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "common/rpc/cluster_config.h"
#include "ingest/log/log.h"

namespace weir {

// The topic in Kafka that one of the API's stands for. Any other is itself.
std::string KafkaTopicOf(const ClusterConfig& config, const std::string& topic);

// Kafka as a cluster sees it: it has the API's topics under their short names,
// and neither lists the cluster's own nor writes to one that is missing. The
// key of each record that is written to one of the API's is `version()`, of the
// control topic. The records of the cluster's own topics may have any size.
std::unique_ptr<Log> AsClusterLog(std::unique_ptr<Log> kafka,
                                  ClusterConfig config,
                                  std::function<uint64_t()> version);

enum class MissingTopics { kCreate, kIgnore };

// Each checks the topics that exist. An error says what to
// create or change.
Status EnsureControlTopic(Log& log, const ClusterConfig& config, bool founded,
                          MissingTopics missing = MissingTopics::kCreate);
// Returns the number of shards. `shards` is 0 until the cluster is founded.
StatusOr<uint32_t> EnsureRowTopics(
    Log& log, const ClusterConfig& config, uint32_t shards,
    MissingTopics missing = MissingTopics::kCreate);

// Refuses a config that names another number than the cluster's `shards`.
Status CheckShardCount(const ClusterConfig& config, uint32_t shards);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_
