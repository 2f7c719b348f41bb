#include "ingest/log/kafka/kafka_group.h"

#include <cstdint>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/kafka/kafka_committer.h"

namespace weir {
namespace {

// Hides its assignment from librdkafka, so that nothing is fetched.
class KafkaMember final : public GroupMember {
 public:
  KafkaMember(KafkaPtr<rd_kafka_t> client, std::string group)
      : client_(std::move(client)),
        group_(std::move(group)),
        events_(rd_kafka_queue_get_consumer(client_.get())),
        committer_(client_.get()) {
    rd_kafka_poll_set_consumer(client_.get());
  }

  // Without this, the others would wait out the session for its partitions.
  ~KafkaMember() override {
    if (topics_.empty()) return;
    rd_kafka_error_destroy(
        rd_kafka_consumer_close_queue(client_.get(), events_.get()));
    for (const int64_t start = SteadyNanos();
         !rd_kafka_consumer_closed(client_.get()) &&
         SteadyNanos() < start + kSecond;) {
      Poll(5 * kMillisecond);
      if (ShouldStopWaiting(client_.get())) break;
    }
  }

  Status Subscribe(const std::set<std::string>& topics) override {
    if (topics == topics_ || topics.empty()) return OkStatus();
    const PartitionList list(rd_kafka_topic_partition_list_new(1));
    for (const std::string& topic : topics)
      rd_kafka_topic_partition_list_add(list.get(), topic.c_str(),
                                        RD_KAFKA_PARTITION_UA);
    WEIR_RETURN_IF_ERROR(
        Check("join", rd_kafka_subscribe(client_.get(), list.get())));
    topics_ = topics;
    return OkStatus();
  }

  std::set<TopicPartition> Poll(int64_t timeout_ns) override {
    for (int wait_ms = static_cast<int>(timeout_ns / kMillisecond);;
         wait_ms = 0) {
      const KafkaPtr<rd_kafka_event_t> event(
          rd_kafka_queue_poll(events_.get(), wait_ms));
      if (event == nullptr) return assigned_;
      const rd_kafka_resp_err_t error = rd_kafka_event_error(event.get());
      if (rd_kafka_event_type(event.get()) != RD_KAFKA_EVENT_REBALANCE) {
        // The readers report what is wrong with brokers and topics.
        if (error > RD_KAFKA_RESP_ERR_UNKNOWN_TOPIC_OR_PART)
          LogWarning(Check("join", error).message());
      } else if (error == RD_KAFKA_RESP_ERR__ASSIGN_PARTITIONS) {
        const rd_kafka_topic_partition_list_t& list =
            *rd_kafka_event_topic_partition_list(event.get());
        assigned_.clear();
        for (const rd_kafka_topic_partition_t& one :
             std::span(list.elems, list.cnt))
          assigned_.insert({one.topic, one.partition});
        rd_kafka_assign(
            client_.get(),
            PartitionList(rd_kafka_topic_partition_list_new(0)).get());
      } else {
        rd_kafka_assign(client_.get(), nullptr);
      }
    }
  }

  StatusOr<Bookmarks> Load(
      const std::set<TopicPartition>& partitions) override {
    Bookmarks bookmarks;
    if (partitions.empty()) return bookmarks;
    const PartitionList list(rd_kafka_topic_partition_list_new(1));
    for (const TopicPartition& one : partitions)
      rd_kafka_topic_partition_list_add(list.get(), one.topic.c_str(),
                                        one.partition);
    WEIR_RETURN_IF_ERROR(Check(
        "read the offsets of",
        RetryBlockingRequest(client_.get(), kKafkaTimeoutMs, [&](int step_ms) {
          return rd_kafka_committed(client_.get(), list.get(), step_ms);
        })));
    for (const rd_kafka_topic_partition_t& one :
         std::span(list->elems, list->cnt)) {
      WEIR_RETURN_IF_ERROR(Check("read the offsets of", one.err));
      if (one.offset >= 0)
        bookmarks[{one.topic, one.partition}] = {
            Offset(one.offset),
            std::string(std::string_view(static_cast<const char*>(one.metadata),
                                         one.metadata_size))};
    }
    return bookmarks;
  }

  Status Store(const Bookmarks& bookmarks, int64_t wait_ns) override {
    if (bookmarks.empty()) return OkStatus();
    return Check("commit to", committer_.Commit(bookmarks, wait_ns));
  }

 private:
  Status Check(std::string_view verb, rd_kafka_resp_err_t error) const {
    if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return OkStatus();
    if (error == RD_KAFKA_RESP_ERR_GROUP_AUTHORIZATION_FAILED)
      return DenialError(Cat("consumer group ", Quote(group_)));
    return Unavailable("cannot ", verb, " consumer group ", Quote(group_), ": ",
                       rd_kafka_err2str(error));
  }

  const KafkaPtr<rd_kafka_t> client_;
  const std::string group_;
  const KafkaPtr<rd_kafka_queue_t> events_;
  KafkaCommitter committer_;
  std::set<std::string> topics_;
  std::set<TopicPartition> assigned_;
};

}  // namespace

StatusOr<std::unique_ptr<GroupMember>> JoinKafkaGroup(
    const KafkaConfig& config) {
  KafkaConfig eager = config;
  // The member counts on being given all its partitions at once.
  eager.properties["partition.assignment.strategy"] = "roundrobin";
  WEIR_ASSIGN_OR_RETURN(
      auto client,
      NewKafkaClient(RD_KAFKA_CONSUMER, eager,
                     {{"group.id", config.group},
                      // The least that a broker allows by default.
                      {"session.timeout.ms", "6000"},
                      {"heartbeat.interval.ms", "300"},
                      {"max.poll.interval.ms", "30000"},
                      {"topic.metadata.refresh.interval.ms", "2000"}},
                     RD_KAFKA_EVENT_REBALANCE | RD_KAFKA_EVENT_ERROR));
  return std::make_unique<KafkaMember>(std::move(client), config.group);
}

}  // namespace weir
