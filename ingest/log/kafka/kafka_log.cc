#include "ingest/log/kafka/kafka_log.h"

#include <algorithm>
#include <span>
#include <thread>

#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/time.h"
#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/kafka/kafka_committer.h"

namespace weir {

namespace {

// Callers try again, and should notice a request to stop meanwhile.
constexpr int kRequestTimeoutMs = 3000;
// The replication factor of the topics that weir creates. A broker's default is
// often 1, and then one lost disk would take acknowledged writes with it.
constexpr int kWantedCopies = 3;

void WarnOfFewCopies(const rd_kafka_metadata_t& metadata, int wanted) {
  for (const rd_kafka_metadata_topic_t& topic :
       std::span(metadata.topics, metadata.topic_cnt)) {
    if (topic.partition_cnt > 0 && topic.partitions[0].replica_cnt < wanted)
      LogWarning("topic ", topic.topic, " has the replication factor ",
                 topic.partitions[0].replica_cnt, "; raise it to ", wanted,
                 ", or the loss of a broker can lose its records");
  }
}

class KafkaLog final : public Log {
 public:
  explicit KafkaLog(KafkaConfig config) : config_(std::move(config)) {}

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override {
    WEIR_RETURN_IF_ERROR(Connect());
    rd_kafka_poll(client_.get(), 0);
    WEIR_ASSIGN_OR_RETURN(const auto handle,
                          OpenKafkaTopic(client_.get(), topic));
    WEIR_ASSIGN_OR_RETURN(
        const std::vector<bool> leaders,
        FindLeaders(client_.get(), handle.get(), config_, kRequestTimeoutMs));
    std::vector<OffsetRange> ranges;
    for (const bool led : leaders) ranges.push_back({.known = led});
    WEIR_ASSIGN_OR_RETURN(
        const auto firsts,
        LookUp(client_.get(), topic, ranges, RD_KAFKA_OFFSET_BEGINNING));
    WEIR_ASSIGN_OR_RETURN(const auto ends, LookUp(client_.get(), topic, ranges,
                                                  RD_KAFKA_OFFSET_END));
    for (size_t i = 0; i < ranges.size(); ++i)
      ranges[i] = {firsts[i], std::max(firsts[i], ends[i]), ranges[i].known};
    return ranges;
  }

  StatusOr<std::vector<int64_t>> HighWatermarks(
      const std::string& topic,
      const std::vector<OffsetRange>& ranges) override {
    WEIR_RETURN_IF_ERROR(ConnectUncommitted());
    rd_kafka_poll(uncommitted_.get(), 0);
    // This client too must learn of the topic's present partitions and leaders.
    WEIR_ASSIGN_OR_RETURN(const auto handle,
                          OpenKafkaTopic(uncommitted_.get(), topic));
    WEIR_RETURN_IF_ERROR(FindLeaders(uncommitted_.get(), handle.get(), config_,
                                     kRequestTimeoutMs)
                             .status());
    WEIR_ASSIGN_OR_RETURN(
        std::vector<int64_t> ends,
        LookUp(uncommitted_.get(), topic, ranges, RD_KAFKA_OFFSET_END));
    for (size_t i = 0; i < ranges.size(); ++i)
      ends[i] = std::max(ends[i], ranges[i].end);
    return ends;
  }

  // It asks the leader that the client knows of, which takes one request.
  StatusOr<int64_t> EndOf(const TopicPartition& one) override {
    WEIR_RETURN_IF_ERROR(Connect());
    std::vector<OffsetRange> asked(one.partition, {.known = false});
    asked.emplace_back();
    const StatusOr<std::vector<int64_t>> ends =
        LookUp(client_.get(), one.topic, asked, RD_KAFKA_OFFSET_END);
    if (ends.ok()) return ends->back();
    // The leader may have changed, and the long way asks who it is.
    return Log::EndOf(one);
  }

  StatusOr<std::vector<std::string>> ListTopics() override {
    WEIR_RETURN_IF_ERROR(Connect());
    WEIR_ASSIGN_OR_RETURN(
        const auto metadata,
        FetchMetadata(client_.get(), nullptr, config_, kRequestTimeoutMs));
    std::vector<std::string> topics;
    for (const rd_kafka_metadata_topic_t& topic :
         std::span(metadata->topics, metadata->topic_cnt))
      topics.emplace_back(topic.topic);
    return topics;
  }

  StatusOr<uint64_t> Identify(const std::string& /*topic*/) override {
    WEIR_RETURN_IF_ERROR(Connect());
    char* const id = rd_kafka_clusterid(client_.get(), kRequestTimeoutMs);
    if (id == nullptr) return 0;
    const uint64_t hash = Hash64(id);
    rd_kafka_mem_free(client_.get(), id);
    return hash;
  }

  StatusOr<std::vector<int64_t>> FindTime(const std::string& topic,
                                          int64_t time) override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          Describe(topic));

    // Records have whole milliseconds.
    const int64_t time_ms = time <= 0 ? 0 : (time - 1) / kMillisecond + 1;
    WEIR_ASSIGN_OR_RETURN(std::vector<int64_t> offsets,
                          LookUp(client_.get(), topic, ranges, time_ms));
    for (size_t i = 0; i < ranges.size(); ++i)
      offsets[i] = offsets[i] < 0 ? ranges[i].end : offsets[i];
    return offsets;
  }

  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override {
    return NewKafkaReader(config_, memory_bytes);
  }

  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    return NewKafkaWriter(config_, topic, partition);
  }

  StatusOr<std::map<std::string, std::string>> SettingsOf(
      const std::string& topic) override {
    WEIR_RETURN_IF_ERROR(Connect());
    return DescribeKafkaTopic(client_.get(), topic);
  }

  StatusOr<std::unique_ptr<GroupMember>> JoinGroup() override {
    return JoinKafkaGroup(config_);
  }

  Status CreateTopic(const TopicSpec& spec) override {
    const std::string& topic = spec.name;
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> partitions,
                          Describe(topic));
    WEIR_ASSIGN_OR_RETURN(const auto handle,
                          OpenKafkaTopic(client_.get(), topic));
    WEIR_ASSIGN_OR_RETURN(
        const auto metadata,
        FetchMetadata(client_.get(), handle.get(), config_, kRequestTimeoutMs));
    const int copies = std::clamp(metadata->broker_cnt, 1, kWantedCopies);
    if (!partitions.empty()) {
      WarnOfFewCopies(*metadata, copies);
      return OkStatus();
    }
    WEIR_RETURN_IF_ERROR(CreateKafkaTopic(client_.get(), spec, copies));
    // Its leaders take a moment.
    for (const int64_t start = SteadyNanos();
         SteadyNanos() < start + 10 * kSecond;) {
      const StatusOr<std::vector<OffsetRange>> made = Describe(topic);
      if (made.ok() && !made->empty() &&
          std::ranges::all_of(*made, &OffsetRange::known))
        break;
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    return OkStatus();
  }

  bool ReportOffsets(const std::map<TopicPartition, int64_t>& offsets,
                     int64_t wait_ns) override {
    const StatusOr<bool> taken = Report(offsets, wait_ns);
    if (!taken.ok()) {
      LogWarning("cannot report offsets to consumer group ", config_.group,
                 ", so its lag will look too high: ", taken.status().message());
    }
    return taken.value_or(false);
  }

 private:
  Status Connect() {
    const MutexLock lock(mutex_);
    if (client_ != nullptr) return OkStatus();
    WEIR_ASSIGN_OR_RETURN(client_,
                          NewKafkaClient(RD_KAFKA_CONSUMER, config_, {}));
    return OkStatus();
  }

  // A client that reads committed records is told the last stable offset as a
  // partition's end. Only another one learns the high watermark.
  Status ConnectUncommitted() {
    const MutexLock lock(mutex_);
    if (uncommitted_ != nullptr) return OkStatus();
    KafkaConfig config = config_;
    config.properties["isolation.level"] = "read_uncommitted";
    WEIR_ASSIGN_OR_RETURN(uncommitted_,
                          NewKafkaClient(RD_KAFKA_CONSUMER, config, {}));
    return OkStatus();
  }

  // Unlike the call for watermarks, this asks for all partitions at once and
  // keeps to its timeout.
  static StatusOr<std::vector<int64_t>> LookUp(
      rd_kafka_t* client, const std::string& topic,
      const std::vector<OffsetRange>& partitions, int64_t which) {
    std::vector<int64_t> offsets(partitions.size());
    const PartitionList list(rd_kafka_topic_partition_list_new(1));
    for (int32_t i = 0; i < std::ssize(partitions); ++i) {
      if (partitions[i].known)
        rd_kafka_topic_partition_list_add(list.get(), topic.c_str(), i)
            ->offset = which;
    }
    const int count = list->cnt;
    if (count == 0) return offsets;
    rd_kafka_resp_err_t error =
        rd_kafka_offsets_for_times(client, list.get(), kRequestTimeoutMs);
    for (int32_t i = 0; i < count && error == RD_KAFKA_RESP_ERR_NO_ERROR; ++i) {
      const rd_kafka_topic_partition_t& answer = list->elems[i];
      error = which < 0 && answer.offset < 0 && answer.err == 0
                  ? RD_KAFKA_RESP_ERR_LEADER_NOT_AVAILABLE
                  : answer.err;
      offsets[answer.partition] = answer.offset;
    }
    if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return offsets;
    return Unavailable("cannot get the offsets of topic ", topic,
                       " from Kafka: ", rd_kafka_err2str(error));
  }

  StatusOr<bool> Report(const std::map<TopicPartition, int64_t>& offsets,
                        int64_t wait_ns) {
    if (offsets.empty()) return true;
    const MutexLock lock(report_mutex_);
    if (reporter_ == nullptr) {
      WEIR_ASSIGN_OR_RETURN(reporter_,
                            NewKafkaClient(RD_KAFKA_CONSUMER, config_,
                                           {{"group.id", config_.group}}));
      committer_ = std::make_unique<KafkaCommitter>(reporter_.get());
    }
    GroupMember::Bookmarks bookmarks;
    for (const auto& [partition, offset] : offsets)
      bookmarks[partition].offset = offset;
    rd_kafka_poll(reporter_.get(), 0);
    const rd_kafka_resp_err_t error = committer_->Commit(bookmarks, wait_ns);
    if (error == RD_KAFKA_RESP_ERR_NO_ERROR) return true;
    if (error == RD_KAFKA_RESP_ERR__IN_PROGRESS) return false;
    return Unavailable(rd_kafka_err2str(error));
  }

  const KafkaConfig config_;
  Mutex mutex_;
  // Each of these two is set once, under mutex_.
  KafkaPtr<rd_kafka_t> client_;
  KafkaPtr<rd_kafka_t> uncommitted_;
  Mutex report_mutex_;
  // These two are guarded by report_mutex_.
  KafkaPtr<rd_kafka_t> reporter_;
  std::unique_ptr<KafkaCommitter> committer_;
};

}  // namespace

std::unique_ptr<Log> OpenKafkaLog(KafkaConfig config) {
  return std::make_unique<KafkaLog>(std::move(config));
}

}  // namespace weir
