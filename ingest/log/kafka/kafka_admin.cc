#include "ingest/log/kafka/kafka_admin.h"

#include <algorithm>
#include <cstddef>
#include "common/base/counted.h"
#include "common/base/hash.h"
#include "common/base/text.h"

namespace weir {

namespace {

// One request: its options, and the queue that gets its answer.
class AdminRequest {
 public:
  AdminRequest(rd_kafka_t* client, rd_kafka_admin_op_t operation,
               int timeout_ms)
      : client_(client),
        timeout_ms_(timeout_ms),
        options_(rd_kafka_AdminOptions_new(client, operation)),
        queue_(rd_kafka_queue_new(client)) {
    rd_kafka_AdminOptions_set_request_timeout(options(), timeout_ms, nullptr,
                                              0);
  }

  rd_kafka_AdminOptions_t* options() const { return options_.get(); }
  rd_kafka_queue_t* queue() const { return queue_.get(); }
  rd_kafka_event_t* answer() const { return answer_.get(); }

  // Directs a request about `topic` to a broker that has just answered. By
  // default it would wait for the controller, which may be down.
  Status ChooseLiveBroker(const std::string& topic) {
    WEIR_ASSIGN_OR_RETURN(const auto handle, OpenKafkaTopic(client_, topic));
    WEIR_ASSIGN_OR_RETURN(const auto metadata,
                          FetchMetadata(client_, handle.get()));
    // A bootstrap address that no broker advertises has no ID.
    int32_t broker = metadata->orig_broker_id;
    if (broker < 0 && metadata->broker_cnt > 0)
      broker = metadata->brokers[0].id;
    rd_kafka_AdminOptions_set_broker(options(), broker, nullptr, 0);
    return OkStatus();
  }

  // Waits for the answer, and returns the error of the request as a whole.
  rd_kafka_resp_err_t Await() {
    answer_ = AwaitKafkaEvent(client_, queue(), timeout_ms_);
    return answer_ == nullptr ? RD_KAFKA_RESP_ERR__TIMED_OUT
                              : rd_kafka_event_error(answer());
  }

 private:
  rd_kafka_t* const client_;
  const int timeout_ms_;
  const KafkaPtr<rd_kafka_AdminOptions_t> options_;
  const KafkaPtr<rd_kafka_queue_t> queue_;
  KafkaPtr<rd_kafka_event_t> answer_;
};

// The hash is stored, so it must not change.
uint64_t HashTopicId(const rd_kafka_Uuid_t* id) {
  if (rd_kafka_Uuid_most_significant_bits(id) == 0 &&
      rd_kafka_Uuid_least_significant_bits(id) == 0)
    return 0;
  return Hash64(Cat(rd_kafka_Uuid_most_significant_bits(id), ' ',
                    rd_kafka_Uuid_least_significant_bits(id)));
}

}  // namespace

Status CreateKafkaTopic(rd_kafka_t* client, const TopicSpec& spec, int copies) {
  constexpr int kTimeoutMs = 10'000;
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
  AdminRequest request(client, RD_KAFKA_ADMIN_OP_CREATETOPICS, kTimeoutMs);
  rd_kafka_AdminOptions_set_operation_timeout(request.options(), kTimeoutMs,
                                              nullptr, 0);
  rd_kafka_CreateTopics(client, &wanted, 1, request.options(), request.queue());
  rd_kafka_NewTopic_destroy(wanted);
  rd_kafka_resp_err_t error = request.Await();
  if (size_t count = 0; error == RD_KAFKA_RESP_ERR_NO_ERROR)
    error = rd_kafka_topic_result_error(
        *rd_kafka_CreateTopics_result_topics(request.answer(), &count));
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR ||
      error == RD_KAFKA_RESP_ERR_TOPIC_ALREADY_EXISTS)
    return OkStatus();
  return Unavailable("cannot create topic ", Quote(spec.name), ": ",
                     rd_kafka_err2str(error), "; create it with ",
                     Join(needs, ", "));
}

StatusOr<TopicSettings> FetchTopicSettings(rd_kafka_t* client,
                                           const std::string& topic,
                                           int timeout_ms) {
  AdminRequest request(client, RD_KAFKA_ADMIN_OP_DESCRIBECONFIGS, timeout_ms);
  WEIR_RETURN_IF_ERROR(request.ChooseLiveBroker(topic));
  rd_kafka_ConfigResource_t* wanted =
      rd_kafka_ConfigResource_new(RD_KAFKA_RESOURCE_TOPIC, topic.c_str());
  rd_kafka_DescribeConfigs(client, &wanted, 1, request.options(),
                           request.queue());
  rd_kafka_ConfigResource_destroy(wanted);
  rd_kafka_resp_err_t error = request.Await();
  size_t count = 0;
  const rd_kafka_ConfigResource_t* found = nullptr;
  if (error == RD_KAFKA_RESP_ERR_NO_ERROR) {
    const rd_kafka_ConfigResource_t** const resources =
        rd_kafka_DescribeConfigs_result_resources(request.answer(), &count);
    if (count > 0) found = resources[0];
    error = found != nullptr ? rd_kafka_ConfigResource_error(found)
                             : RD_KAFKA_RESP_ERR__BAD_MSG;
  }
  TopicSettings settings;
  if (error == RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART) return settings;
  if (error == RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED)
    return DenialError(Cat("the settings of topic ", Quote(topic)),
                       "give the user the ACL DescribeConfigs on it");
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

StatusOr<std::map<std::string, uint64_t>> FetchTopicIds(
    rd_kafka_t* client, const std::set<std::string>& topics) {
  const auto failure = [](rd_kafka_resp_err_t error, const std::string& topic) {
    return TopicError(error, topic,
                      Cat("Kafka cannot describe topic ", Quote(topic)));
  };
  AdminRequest request(client, RD_KAFKA_ADMIN_OP_DESCRIBETOPICS,
                       kKafkaTimeoutMs);
  WEIR_RETURN_IF_ERROR(request.ChooseLiveBroker(*topics.begin()));
  std::vector<const char*> names;
  for (const std::string& topic : topics) names.push_back(topic.c_str());
  rd_kafka_TopicCollection_t* const wanted =
      rd_kafka_TopicCollection_of_topic_names(names.data(), names.size());
  rd_kafka_DescribeTopics(client, wanted, request.options(), request.queue());
  rd_kafka_TopicCollection_destroy(wanted);
  if (const rd_kafka_resp_err_t error = request.Await())
    return failure(error, *topics.begin());
  size_t count = 0;
  const rd_kafka_TopicDescription_t** const descriptions =
      rd_kafka_DescribeTopics_result_topics(request.answer(), &count);
  std::map<std::string, uint64_t> ids;
  for (const rd_kafka_TopicDescription_t* one :
       std::span(descriptions, count)) {
    const std::string topic = rd_kafka_TopicDescription_name(one);
    const rd_kafka_resp_err_t error =
        rd_kafka_error_code(rd_kafka_TopicDescription_error(one));
    if (error != RD_KAFKA_RESP_ERR_NO_ERROR &&
        error != RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART)
      return failure(error, topic);
    ids[topic] = HashTopicId(rd_kafka_TopicDescription_topic_id(one));
  }
  return ids;
}

StatusOr<std::vector<ListedOffset>> ListKafkaOffsets(
    rd_kafka_t* client, const std::string& topic,
    std::span<const OffsetRange> partitions, int64_t which,
    rd_kafka_IsolationLevel_t isolation) {
  const auto failure = [&](rd_kafka_resp_err_t error) {
    return TopicError(
        error, topic,
        Cat("cannot get the offsets of topic ", topic, " from Kafka"));
  };
  std::vector<ListedOffset> offsets(partitions.size());
  const PartitionList list(rd_kafka_topic_partition_list_new(1));
  for (int32_t i = 0; i < std::ssize(partitions); ++i) {
    if (partitions[i].known)
      rd_kafka_topic_partition_list_add(list.get(), topic.c_str(), i)->offset =
          which;
  }
  if (list->cnt == 0) return offsets;
  AdminRequest request(client, RD_KAFKA_ADMIN_OP_LISTOFFSETS, kKafkaTimeoutMs);
  rd_kafka_error_destroy(
      rd_kafka_AdminOptions_set_isolation_level(request.options(), isolation));
  rd_kafka_ListOffsets(client, list.get(), request.options(), request.queue());
  if (const rd_kafka_resp_err_t error = request.Await()) return failure(error);
  size_t count = 0;
  const rd_kafka_ListOffsetsResultInfo_t** const infos =
      rd_kafka_ListOffsets_result_infos(request.answer(), &count);
  for (const rd_kafka_ListOffsetsResultInfo_t* info : std::span(infos, count)) {
    const rd_kafka_topic_partition_t* const one =
        rd_kafka_ListOffsetsResultInfo_topic_partition(info);
    if (one->err != RD_KAFKA_RESP_ERR_NO_ERROR) return failure(one->err);
    // The partitions of a leader that has not answered have no error of their
    // own.
    if (one->offset == RD_KAFKA_OFFSET_INVALID ||
        (which < 0 && one->offset < 0))
      return failure(RD_KAFKA_RESP_ERR_LEADER_NOT_AVAILABLE);
    offsets[one->partition] = {Offset(one->offset),
                               rd_kafka_topic_partition_get_leader_epoch(one)};
  }
  return offsets;
}

}  // namespace weir
