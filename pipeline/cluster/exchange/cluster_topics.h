#ifndef WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_
#define WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "common/rpc/cluster_config.h"
#include "ingest/log/log.h"

namespace weir {

// Sources know the topics of the API's writes by short names, as on a single
// node. Returns the name in Kafka of such a topic, and any other name as it is.
std::string KafkaTopicOf(const ClusterConfig& config, const std::string& topic);

// Wraps Kafka for a cluster's node. The result:
// - takes the short names of the API's topics;
// - leaves the cluster's own topics out of ListTopics(), and does not write to
//   one that is missing;
// - splits and joins their records, which may therefore have any size;
// - keys each record of the API with `version()`, the version of the cluster's
//   state, so that decoders can wait for that catalog.
std::unique_ptr<Log> AsClusterLog(std::unique_ptr<Log> kafka,
                                  ClusterConfig config,
                                  std::function<uint64_t()> version);

enum class MissingTopics { kCreate, kIgnore };

// Creates the control topic, and checks its settings. If the cluster is
// `founded`, a missing topic is an error. An error says what to create or
// change.
Status EnsureControlTopic(Log& log, const ClusterConfig& config, bool founded,
                          MissingTopics missing = MissingTopics::kCreate);
// Like EnsureControlTopic(), for the shard topic and the API's topics. `shards`
// is the cluster's number of shards, or 0 until the cluster is founded. Returns
// the number of shards to use.
StatusOr<uint32_t> EnsureRowTopics(
    Log& log, const ClusterConfig& config, uint32_t shards,
    MissingTopics missing = MissingTopics::kCreate);

// Refuses a config that names another number than the cluster's `shards`.
Status CheckShardCount(const ClusterConfig& config, uint32_t shards);

}  // namespace weir

#endif  // WEIR_PIPELINE_CLUSTER_EXCHANGE_CLUSTER_TOPICS_H_
