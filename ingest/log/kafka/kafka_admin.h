#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_ADMIN_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_ADMIN_H_

#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>
#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/log.h"
#include "storage/model/offset.h"

namespace weir {

// These functions send requests of Kafka's admin API and wait for the answers.
// `client` must come from NewKafkaClient(). They are thread-safe.

// Creates a topic with the replication factor `copies`, unless it exists.
Status CreateKafkaTopic(rd_kafka_t* client, const TopicSpec& spec, int copies);

// Implements Log::SettingsOf().
StatusOr<TopicSettings> FetchTopicSettings(rd_kafka_t* client,
                                           const std::string& topic,
                                           int timeout_ms);

// Returns the LogId::topic of each of `topics`, which must not be empty. The ID
// is 0 if the topic does not exist, or if the brokers have no topic IDs.
StatusOr<std::map<std::string, uint64_t>> FetchTopicIds(
    rd_kafka_t* client, const std::set<std::string>& topics);

// A leader's answer to ListKafkaOffsets().
struct ListedOffset {
  // -1 if no record is as late as the time that was asked for.
  Offset offset = 0;
  int32_t leader_epoch = kNoLeaderEpoch;
};

// Returns an offset for each of `partitions`, and 0 for those that are not
// `known`. `which` is an rd_kafka_OffsetSpec_t or a time in milliseconds. Each
// leader that the client knows of gets one request.
StatusOr<std::vector<ListedOffset>> ListKafkaOffsets(
    rd_kafka_t* client, const std::string& topic,
    std::span<const OffsetRange> partitions, int64_t which,
    rd_kafka_IsolationLevel_t isolation);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_ADMIN_H_
