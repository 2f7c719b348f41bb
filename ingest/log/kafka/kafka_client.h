#ifndef WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_
#define WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_

// These helpers create librdkafka's clients, own its objects, and wait for its
// answers. A `client` parameter must come from NewKafkaClient(). All functions
// are thread-safe.

#include <librdkafka/rdkafka.h>

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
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
  void operator()(rd_kafka_AdminOptions_t* options) const {
    rd_kafka_AdminOptions_destroy(options);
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

// The usual time to wait for one answer. Callers try again after it.
inline constexpr int kKafkaTimeoutMs = 3000;

// These return the value of the librdkafka property `name`, as text or as a
// number.
std::string TextIn(const rd_kafka_conf_t* conf, const char* name);
uint64_t NumberIn(const rd_kafka_conf_t* conf, const char* name);

// Makes a client with the properties in `defaults`, overridden by those of
// `config`. `events` is a mask of the RD_KAFKA_EVENT types that the caller will
// take from the client's main queue.
StatusOr<KafkaPtr<rd_kafka_t>> NewKafkaClient(
    rd_kafka_type_t type, const KafkaConfig& config,
    std::map<std::string, std::string> defaults, int events = 0);

StatusOr<KafkaPtr<rd_kafka_topic_t>> OpenKafkaTopic(rd_kafka_t* client,
                                                    const std::string& topic);

// Returns a count that rises before the client applies a metadata response. A
// client learns a topic's ID from no other source.
uint64_t CountMetadataResponses(const rd_kafka_t* client);

// Notes that the caller is waiting for Kafka, and returns whether it should
// give up, as KafkaConfig::stop describes.
bool ShouldStopWaiting(const rd_kafka_t* client);

// Returns the next event of `queue`. Returns null after `timeout_ms`, or sooner
// if ShouldStopWaiting().
KafkaPtr<rd_kafka_event_t> AwaitKafkaEvent(const rd_kafka_t* client,
                                           rd_kafka_queue_t* queue,
                                           int timeout_ms);

// Runs one of librdkafka's blocking requests, which cannot be interrupted, with
// short timeouts until it is answered, `timeout_ms` has passed, the login is
// refused, or ShouldStopWaiting(). Returns the last result.
rd_kafka_resp_err_t RetryBlockingRequest(
    const rd_kafka_t* client, int timeout_ms,
    absl::FunctionRef<rd_kafka_resp_err_t(int timeout_ms)> request);

// Asks any broker for the metadata of `topic`, or of all topics if it is null.
// An error names the cause of a refused login.
StatusOr<KafkaPtr<const rd_kafka_metadata_t>> FetchMetadata(
    rd_kafka_t* client, rd_kafka_topic_t* topic,
    int timeout_ms = kKafkaTimeoutMs);

// Returns whether each partition of `topic` has a leader. The result is empty
// if the topic does not exist.
StatusOr<std::vector<bool>> FindLeaders(rd_kafka_t* client,
                                        rd_kafka_topic_t* topic,
                                        int timeout_ms = kKafkaTimeoutMs);

// Returns an error for which IsDenial() holds. Its message names `object`, such
// as a topic, and tells the user the `remedy`.
Status DenialError(std::string_view object,
                   std::string_view remedy = "the user lacks an ACL for it");

// Returns a DenialError() if `error` means that the user lacks an ACL for
// `topic`. Otherwise returns Unavailable, with `context` before the cause.
Status TopicError(rd_kafka_resp_err_t error, std::string_view topic,
                  std::string_view context);

}  // namespace weir

#endif  // WEIR_INGEST_LOG_KAFKA_KAFKA_CLIENT_H_
