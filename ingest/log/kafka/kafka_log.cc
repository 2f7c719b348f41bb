#include "ingest/log/kafka/kafka_log.h"

#include <algorithm>
#include <span>
#include <thread>

#include <chrono>
#include "common/base/hash.h"
#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/base/time.h"
#include "ingest/log/kafka/kafka_admin.h"
#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/kafka/kafka_committer.h"
#include "ingest/log/kafka/kafka_group.h"
#include "ingest/log/kafka/kafka_reader.h"
#include "ingest/log/kafka/kafka_writer.h"

namespace weir {

namespace {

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
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    rd_kafka_poll(client, 0);
    WEIR_ASSIGN_OR_RETURN(const auto handle, OpenKafkaTopic(client, topic));
    WEIR_ASSIGN_OR_RETURN(const std::vector<bool> leaders,
                          FindLeaders(client, handle.get()));
    std::vector<OffsetRange> ranges;
    for (const bool led : leaders) ranges.push_back({.known = led});
    WEIR_ASSIGN_OR_RETURN(
        const auto firsts,
        ListOffsets(topic, ranges, RD_KAFKA_OFFSET_SPEC_EARLIEST));
    WEIR_ASSIGN_OR_RETURN(
        const auto ends,
        ListOffsets(topic, ranges, RD_KAFKA_OFFSET_SPEC_LATEST));
    for (size_t i = 0; i < ranges.size(); ++i)
      ranges[i] = {firsts[i].offset, std::max(firsts[i].offset, ends[i].offset),
                   ranges[i].known, ends[i].leader_epoch};
    return ranges;
  }

  StatusOr<std::vector<Offset>> HighWatermarks(
      const std::string& topic,
      const std::vector<OffsetRange>& ranges) override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    WEIR_ASSIGN_OR_RETURN(
        const auto ends,
        ListKafkaOffsets(client, topic, ranges, RD_KAFKA_OFFSET_SPEC_LATEST,
                         RD_KAFKA_ISOLATION_LEVEL_READ_UNCOMMITTED));
    std::vector<Offset> watermarks;
    for (size_t i = 0; i < ranges.size(); ++i)
      watermarks.push_back(std::max(ends[i].offset, ranges[i].end));
    return watermarks;
  }

  // Asks only the partition's leader, if the client knows it.
  StatusOr<Offset> EndOf(const TopicPartition& one) override {
    std::vector<OffsetRange> asked(one.partition, {.known = false});
    asked.emplace_back();
    const auto ends =
        ListOffsets(one.topic, asked, RD_KAFKA_OFFSET_SPEC_LATEST);
    if (ends.ok()) return ends->back().offset;
    // The leader may have changed. Describe() asks who it is.
    return Log::EndOf(one);
  }

  StatusOr<std::vector<std::string>> ListTopics() override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    WEIR_ASSIGN_OR_RETURN(const auto metadata, FetchMetadata(client, nullptr));
    std::vector<std::string> topics;
    for (const rd_kafka_metadata_topic_t& topic :
         std::span(metadata->topics, metadata->topic_cnt))
      topics.emplace_back(topic.topic);
    return topics;
  }

  StatusOr<LogId> Identify(const std::string& topic) override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    WEIR_ASSIGN_OR_RETURN(auto topic_ids, FetchTopicIds(client, {topic}));
    LogId id = {.topic = topic_ids[topic]};
    // The answer about the topic has brought the cluster's ID.
    if (char* const cluster = rd_kafka_clusterid(client, 0)) {
      id.cluster = Hash64(cluster);
      rd_kafka_mem_free(client, cluster);
    }
    return id;
  }

  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> ranges,
                          Describe(topic));
    // Records have whole milliseconds.
    const int64_t time_ms = time <= 0 ? 0 : (time - 1) / kMillisecond + 1;
    WEIR_ASSIGN_OR_RETURN(const auto found,
                          ListOffsets(topic, ranges, time_ms));
    std::vector<Offset> offsets;
    for (size_t i = 0; i < ranges.size(); ++i)
      offsets.push_back(found[i].offset < 0 ? ranges[i].end : found[i].offset);
    return offsets;
  }

  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    return NewKafkaReader(config_, client, memory_bytes);
  }

  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    return NewKafkaWriter(config_, topic, partition);
  }

  StatusOr<TopicSettings> SettingsOf(const std::string& topic) override {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    return FetchTopicSettings(client, topic, /*timeout_ms=*/10'000);
  }

  StatusOr<std::unique_ptr<GroupMember>> JoinGroup() override {
    return JoinKafkaGroup(config_);
  }

  Status CreateTopic(const TopicSpec& spec) override {
    const std::string& topic = spec.name;
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> partitions,
                          Describe(topic));
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    WEIR_ASSIGN_OR_RETURN(const auto handle, OpenKafkaTopic(client, topic));
    WEIR_ASSIGN_OR_RETURN(const auto metadata,
                          FetchMetadata(client, handle.get()));
    const int copies = std::clamp(metadata->broker_cnt, 1, kWantedCopies);
    if (!partitions.empty()) {
      WarnOfFewCopies(*metadata, copies);
      return OkStatus();
    }
    WEIR_RETURN_IF_ERROR(CreateKafkaTopic(client, spec, copies));
    // Its leaders take a moment.
    for (const int64_t start = SteadyNanos();
         SteadyNanos() < start + 10 * kSecond && !config_.stop->IsSet();) {
      const StatusOr<std::vector<OffsetRange>> made = Describe(topic);
      if (made.ok() && !made->empty() &&
          std::ranges::all_of(*made, &OffsetRange::known))
        break;
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    }
    return OkStatus();
  }

  bool ReportOffsets(const std::map<TopicPartition, Offset>& offsets,
                     int64_t wait_ns) override {
    const StatusOr<bool> taken = Report(offsets, wait_ns);
    if (!taken.ok()) {
      LogWarning("cannot report offsets to consumer group ", config_.group,
                 ", so its lag will look too high: ", taken.status().message());
    }
    return taken.value_or(false);
  }

 private:
  // Returns the client for requests about topics. It lives as long as the log.
  StatusOr<rd_kafka_t*> Connect() {
    const MutexLock lock(mutex_);
    if (client_ == nullptr) {
      WEIR_ASSIGN_OR_RETURN(client_,
                            NewKafkaClient(RD_KAFKA_CONSUMER, config_, {}));
    }
    return client_.get();
  }

  // Lists offsets as this log's readers see them. The config may let those read
  // uncommitted records.
  StatusOr<std::vector<ListedOffset>> ListOffsets(
      const std::string& topic, std::span<const OffsetRange> partitions,
      int64_t which) {
    WEIR_ASSIGN_OR_RETURN(rd_kafka_t* const client, Connect());
    const bool committed =
        TextIn(rd_kafka_conf(client), "isolation.level") == "read_committed";
    return ListKafkaOffsets(client, topic, partitions, which,
                            committed
                                ? RD_KAFKA_ISOLATION_LEVEL_READ_COMMITTED
                                : RD_KAFKA_ISOLATION_LEVEL_READ_UNCOMMITTED);
  }

  StatusOr<bool> Report(const std::map<TopicPartition, Offset>& offsets,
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
  KafkaPtr<rd_kafka_t> client_ ABSL_GUARDED_BY(mutex_);
  Mutex report_mutex_;
  KafkaPtr<rd_kafka_t> reporter_ ABSL_GUARDED_BY(report_mutex_);
  std::unique_ptr<KafkaCommitter> committer_ ABSL_GUARDED_BY(report_mutex_);
};

}  // namespace

std::unique_ptr<Log> OpenKafkaLog(KafkaConfig config) {
  return std::make_unique<KafkaLog>(std::move(config));
}

}  // namespace weir
