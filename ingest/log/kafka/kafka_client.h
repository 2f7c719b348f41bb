#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_

// Ownership and set-up of librdkafka's objects.

#include <librdkafka/rdkafka.h>

#include <atomic>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "ingest/log/kafka/kafka_log.h"

namespace weir {

struct KafkaDeleter {
  void operator()(rd_kafka_t* client) const;
  void operator()(rd_kafka_conf_t* conf) const { rd_kafka_conf_destroy(conf); }
  void operator()(rd_kafka_topic_t* topic) const {
    rd_kafka_topic_destroy(topic);
  }
  void operator()(rd_kafka_queue_t* queue) const {
    rd_kafka_queue_destroy(queue);
  }
  void operator()(rd_kafka_event_t* event) const {
    rd_kafka_event_destroy(event);
  }
  void operator()(const rd_kafka_metadata_t* metadata) const {
    rd_kafka_metadata_destroy(metadata);
  }
  void operator()(rd_kafka_topic_partition_list_t* list) const {
    rd_kafka_topic_partition_list_destroy(list);
  }
};

template <typename T>
using KafkaPtr = std::unique_ptr<T, KafkaDeleter>;
using PartitionList = KafkaPtr<rd_kafka_topic_partition_list_t>;

// The value of a property that is a number.
uint64_t NumberIn(const rd_kafka_conf_t* conf, const char* name);

// Applies `defaults`, then the config's properties. `events` is a mask of the
// RD_KAFKA_EVENT types that the caller will take from the main queue.
//
// `leader_lost`, if given, must outlive the client. It is set when a partition
// of an open topic gets another leader, or a fetch finds one gone, before any
// later record is queued.
StatusOr<KafkaPtr<rd_kafka_t>> NewKafkaClient(
    rd_kafka_type_t type, const KafkaConfig& config,
    std::map<std::string, std::string> defaults, int events = 0,
    std::atomic<bool>* leader_lost = nullptr);

StatusOr<KafkaPtr<rd_kafka_topic_t>> OpenKafkaTopic(rd_kafka_t* client,
                                                    const std::string& topic);

// Of one topic, or of all if `topic` is null.
StatusOr<KafkaPtr<const rd_kafka_metadata_t>> FetchMetadata(
    rd_kafka_t* client, rd_kafka_topic_t* topic, const KafkaConfig& config,
    int timeout_ms);

// Asks the cluster whether each partition has a leader. Gives none if the topic
// does not exist.
StatusOr<std::vector<bool>> FindLeaders(rd_kafka_t* client,
                                        rd_kafka_topic_t* topic,
                                        const KafkaConfig& config,
                                        int timeout_ms);

// Says that the user lacks an ACL if the error means that, and else
// `otherwise`.
Status TopicError(rd_kafka_resp_err_t error, std::string_view topic,
                  std::string_view otherwise);

// `copies` is the replication factor.
Status CreateKafkaTopic(rd_kafka_t* client, const TopicSpec& spec, int copies);
// As Log::SettingsOf(). Without `broker`, it asks the controller.
StatusOr<std::map<std::string, std::string>> DescribeKafkaTopic(
    rd_kafka_t* client, const std::string& topic, int timeout_ms = 10'000,
    std::optional<int32_t> broker = std::nullopt);

StatusOr<std::unique_ptr<GroupMember>> JoinKafkaGroup(
    const KafkaConfig& config);
StatusOr<std::unique_ptr<LogReader>> NewKafkaReader(const KafkaConfig& config,
                                                    size_t memory_bytes);
StatusOr<std::unique_ptr<LogWriter>> NewKafkaWriter(
    const KafkaConfig& config, const std::string& topic,
    std::optional<int32_t> partition);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_
