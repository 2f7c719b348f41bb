#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "common/base/counted.h"
#include "common/base/text.h"
#include "ingest/log/kafka/kafka_client.h"

namespace weir {
namespace {

constexpr int kTimeoutMs = 10'000;

rd_kafka_resp_err_t ErrorOf(const KafkaPtr<rd_kafka_event_t>& event) {
  return event == nullptr ? RD_KAFKA_RESP_ERR__TIMED_OUT
                          : rd_kafka_event_error(event.get());
}

}  // namespace

Status CreateKafkaTopic(rd_kafka_t* client, const TopicSpec& spec, int copies) {
  char text[256];
  rd_kafka_NewTopic_t* wanted = rd_kafka_NewTopic_new(
      spec.name.c_str(), spec.partitions, copies, text, sizeof(text));
  if (wanted == nullptr)
    return InvalidArgument("cannot create topic ", Quote(spec.name), ": ",
                           text);
  std::vector<std::string> needs;
  if (spec.partitions > 0)
    needs.push_back(Counted(spec.partitions, "partition"));
  needs.push_back(Cat("the replication factor ", copies));
  for (const auto& [name, value] : spec.settings) {
    rd_kafka_NewTopic_set_config(wanted, name.c_str(), value.c_str());
    needs.push_back(Cat(name, '=', value));
  }
  const KafkaPtr<rd_kafka_queue_t> queue(rd_kafka_queue_new(client));
  rd_kafka_CreateTopics(client, &wanted, 1, nullptr, queue.get());
  rd_kafka_NewTopic_destroy(wanted);
  const KafkaPtr<rd_kafka_event_t> event(
      rd_kafka_queue_poll(queue.get(), kTimeoutMs));
  rd_kafka_resp_err_t error = ErrorOf(event);
  if (size_t count = 0; error == RD_KAFKA_RESP_ERR_NO_ERROR)
    error = rd_kafka_topic_result_error(*rd_kafka_CreateTopics_result_topics(
        rd_kafka_event_CreateTopics_result(event.get()), &count));
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR ||
      error == RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS)
    return OkStatus();
  return Unavailable("cannot create topic ", Quote(spec.name), ": ",
                     rd_kafka_err2str(error), "; create it with ",
                     Join(needs, ", "));
}

StatusOr<std::map<std::string, std::string>> DescribeKafkaTopic(
    rd_kafka_t* client, const std::string& topic, int timeout_ms,
    std::optional<int32_t> broker) {
  rd_kafka_ConfigResource_t* wanted =
      rd_kafka_ConfigResource_new(RD_KAFKA_RESOURCE_TOPIC, topic.c_str());
  const KafkaPtr<rd_kafka_queue_t> queue(rd_kafka_queue_new(client));
  rd_kafka_AdminOptions_t* const options =
      rd_kafka_AdminOptions_new(client, RD_KAFKA_ADMIN_OP_DESCRIBECONFIGS);
  if (broker) rd_kafka_AdminOptions_set_broker(options, *broker, nullptr, 0);
  rd_kafka_DescribeConfigs(client, &wanted, 1, options, queue.get());
  rd_kafka_AdminOptions_destroy(options);
  rd_kafka_ConfigResource_destroy(wanted);
  const KafkaPtr<rd_kafka_event_t> event(
      rd_kafka_queue_poll(queue.get(), timeout_ms));
  rd_kafka_resp_err_t error = ErrorOf(event);
  size_t count = 0;
  const rd_kafka_ConfigResource_t* found = nullptr;
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) {
    const rd_kafka_ConfigResource_t** const resources =
        rd_kafka_DescribeConfigs_result_resources(
            rd_kafka_event_DescribeConfigs_result(event.get()), &count);
    if (count > 0) found = resources[0];
    error = found != nullptr ? rd_kafka_ConfigResource_error(found)
                             : RD_KAFKA_RESP_ERR__BAD_MSG;
  }
  std::map<std::string, std::string> settings;
  if (error == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART) return settings;
  if (error == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED)
    return Unavailable(kDenied, " to the settings of topic ", Quote(topic),
                       "; give the user the ACL DescribeConfigs on it");
  if (error != RD_KAFKA_RESP_ERR_NO_ERROR)
    return Unavailable("cannot get the settings of topic ", Quote(topic), ": ",
                       rd_kafka_err2str(error));
  const rd_kafka_ConfigEntry_t** const entries =
      rd_kafka_ConfigResource_configs(found, &count);
  for (const rd_kafka_ConfigEntry_t* entry : std::span(entries, count)) {
    if (const char* const value = rd_kafka_ConfigEntry_value(entry))
      settings[rd_kafka_ConfigEntry_name(entry)] = value;
  }
  return settings;
}

}  // namespace weir
