#include "ingest/log/kafka/kafka_writer.h"

#include <algorithm>

#include "common/base/text.h"
#include "ingest/log/kafka/kafka_admin.h"
#include "ingest/log/kafka/kafka_client.h"

namespace weir {

namespace {

class KafkaWriter final : public LogWriter {
 public:
  KafkaWriter(KafkaPtr<rd_kafka_t> client, KafkaPtr<rd_kafka_topic_t> topic,
              int32_t partition)
      : client_(std::move(client)),
        topic_(std::move(topic)),
        reports_(rd_kafka_queue_get_main(client_.get())),
        partition_(partition) {}

  Status SendKeyed(std::string_view key,
                   std::optional<std::string_view> value) override {
    return Produce(partition_, key, value);
  }

  Status SendTo(int32_t partition, std::string_view key,
                std::string_view value) override {
    return Produce(partition, key, value);
  }

  void GiveUpWhen(const StopFlag& stop) override { stop_ = &stop; }

  Status Flush() override {
    while (unconfirmed_ > 0) WEIR_RETURN_IF_ERROR(AwaitReport());
    return OkStatus();
  }

 private:
  Status Produce(int32_t partition, std::string_view key,
                 std::optional<std::string_view> value) {
    // An empty value must not become a null one.
    char* bytes = const_cast<char*>(!value           ? nullptr
                                    : value->empty() ? ""
                                                     : value->data());
    while (rd_kafka_produce(topic_.get(), partition, RD_KAFKA_MSG_F_COPY, bytes,
                            value ? value->size() : 0,
                            key.empty() ? nullptr : key.data(), key.size(),
                            nullptr) != 0) {
      if (rd_kafka_last_error() != RD_KAFKA_RESP_ERR__QUEUE_FULL)
        return Refused(rd_kafka_last_error());
      // It does not fit in the empty queue, so no report would make room.
      if (unconfirmed_ == 0)
        return Annotate(Refused(RD_KAFKA_RESP_ERR_MSG_SIZE_TOO_LARGE),
                        "`queue.buffering.max.kbytes` is too small");
      WEIR_RETURN_IF_ERROR(AwaitReport());
    }
    ++unconfirmed_;
    return OkStatus();
  }

  Status Refused(rd_kafka_resp_err_t error) const {
    const std::string_view topic = rd_kafka_topic_name(topic_.get());
    return TopicError(error, topic,
                      Cat("cannot send a record to topic ", Quote(topic)));
  }

  Status AwaitReport() {
    const KafkaPtr<rd_kafka_event_t> event =
        AwaitKafkaEvent(client_.get(), reports_.get(), /*timeout_ms=*/100);
    if (event == nullptr) {
      constexpr std::string_view kUnconfirmed =
          "Kafka has not confirmed the records";
      if (stop_->IsSet()) return Cancelled(kUnconfirmed);
      return ShouldStopWaiting(client_.get()) ? Unavailable(kUnconfirmed)
                                              : OkStatus();
    }
    if (rd_kafka_event_type(event.get()) != RD_KAFKA_EVENT_DR)
      return OkStatus();
    while (const rd_kafka_message_t* message =
               rd_kafka_event_message_next(event.get())) {
      --unconfirmed_;
      if (message->err != RD_KAFKA_RESP_ERR_NO_ERROR)
        return Refused(message->err);
    }
    return OkStatus();
  }

  const KafkaPtr<rd_kafka_t> client_;
  const KafkaPtr<rd_kafka_topic_t> topic_;
  const KafkaPtr<rd_kafka_queue_t> reports_;
  const int32_t partition_;
  size_t unconfirmed_ = 0;
  const StopFlag* stop_ = &StopFlag::Never();
};

// The topic's `max.message.bytes` counts a whole batch, with its headers and
// what compression may add. Nothing if Kafka does not give that setting, as for
// a user who may only write.
std::optional<uint64_t> FindBatchLimit(rd_kafka_t* client,
                                       const std::string& topic) {
  StatusOr<TopicSettings> settings =
      FetchTopicSettings(client, topic, kKafkaTimeoutMs);
  if (!settings.ok()) return std::nullopt;
  const std::optional<uint64_t> limit =
      ParseUint((*settings)["max.message.bytes"]);
  if (!limit) return std::nullopt;
  return std::max<uint64_t>(*limit * 95 / 100, 1);
}

// With `may_create`, each refresh of the metadata has the broker make a missing
// topic, with its own settings. So only a topic that is missing from the start
// gets such a client, and one that is deleted later stays so.
StatusOr<std::unique_ptr<LogWriter>> OpenWriter(
    const KafkaConfig& config, const std::string& topic,
    std::optional<int32_t> partition, bool may_create) {
  WEIR_ASSIGN_OR_RETURN(
      auto client,
      NewKafkaClient(
          RD_KAFKA_PRODUCER, config,
          {{"allow.auto.create.topics", may_create ? "true" : "false"},
           {"enable.idempotence", "true"},
           {"compression.type", "lz4"},
           {"partitioner", "murmur2_random"},
           // The broker's own limit decides.
           {"message.max.bytes", "268435456"},
           // That limit counts a whole batch, and may be 1,000,000 bytes.
           {"batch.size", "950000"},
           {"queue.buffering.max.kbytes", "262144"},
           {"message.timeout.ms", "30000"},
           {"topic.metadata.propagation.max.ms", "10000"}},
          RD_KAFKA_EVENT_DR));
  WEIR_ASSIGN_OR_RETURN(auto handle, OpenKafkaTopic(client.get(), topic));
  // Without this, a wrong address would show only when the records time out.
  WEIR_ASSIGN_OR_RETURN(
      const auto leaders,
      FindLeaders(client.get(), handle.get(), /*timeout_ms=*/10'000));
  if (leaders.empty() && !may_create)
    return OpenWriter(config, topic, partition, /*may_create=*/true);
  // A client's properties cannot change once it exists.
  if (const std::optional<uint64_t> limit = FindBatchLimit(client.get(), topic);
      limit && *limit < NumberIn(rd_kafka_conf(client.get()), "batch.size")) {
    KafkaConfig bounded = config;
    bounded.properties["batch.size"] = Cat(*limit);
    return OpenWriter(bounded, topic, partition, may_create);
  }
  const int64_t partitions = std::ssize(leaders);
  if (partitions > 0 && partition >= partitions) {
    return InvalidArgument("topic ", Quote(topic), " has partitions 0 to ",
                           partitions - 1);
  }
  return std::make_unique<KafkaWriter>(
      std::move(client), std::move(handle),
      partition.value_or(RD_KAFKA_PARTITION_UA));
}

}  // namespace

StatusOr<std::unique_ptr<LogWriter>> NewKafkaWriter(
    const KafkaConfig& config, const std::string& topic,
    std::optional<int32_t> partition) {
  return OpenWriter(config, topic, partition, /*may_create=*/false);
}

}  // namespace weir
