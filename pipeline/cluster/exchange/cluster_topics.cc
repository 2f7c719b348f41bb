#include "pipeline/cluster/exchange/cluster_topics.h"

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/logging.h"
#include "common/base/status.h"
#include "common/base/text.h"
#include "pipeline/cluster/exchange/fragment_log.h"
#include "pipeline/cluster/exchange/fragments.h"
#include "storage/catalog/catalog.h"
#include "storage/catalog/placement.h"

namespace weir {
namespace {

// Several for each node, so that they can be shared out evenly.
constexpr uint32_t kUsualShards = 6;
constexpr uint32_t kShardsPerNode = 2;

class ApiWriter final : public LogWriter {
 public:
  ApiWriter(std::unique_ptr<LogWriter> writer,
            std::function<uint64_t()> version)
      : writer_(std::move(writer)), version_(std::move(version)) {}

  Status SendKeyed(std::string_view /*key*/,
                   std::optional<std::string_view> value) override {
    const Status status = writer_->SendKeyed(Cat(version_()), value);
    // The records before it are on their way, with or without a flush.
    return std::exchange(unflushed_, true) ? InDoubt(status) : status;
  }

  Status Flush() override {
    unflushed_ = false;
    return InDoubt(writer_->Flush());
  }

 private:
  // No code that invites a retry, which would store a stream's rows twice.
  static Status InDoubt(const Status& status) {
    return status.ok() ? status
                       : DeadlineExceeded("the rows may or may not be stored: ",
                                          status.message());
  }

  const std::unique_ptr<LogWriter> writer_;
  const std::function<uint64_t()> version_;
  bool unflushed_ = false;
};

class ClusterReader final : public LogReader {
 public:
  ClusterReader(std::unique_ptr<LogReader> reader, const ClusterConfig& config)
      : reader_(std::move(reader)), config_(config) {}

  Status AddAt(const TopicPartition& partition,
               const ReadPosition& position) override {
    return reader_->AddAt(
        {KafkaTopicOf(config_, partition.topic), partition.partition},
        position);
  }
  void Poll(int64_t timeout_ns, RecordSink& sink) override {
    reader_->Poll(timeout_ns, sink);
  }

 private:
  const std::unique_ptr<LogReader> reader_;
  const ClusterConfig& config_;
};

class ClusterLog final : public Log {
 public:
  ClusterLog(std::unique_ptr<Log> kafka, ClusterConfig config,
             std::function<uint64_t()> version)
      : kafka_(std::move(kafka)),
        config_(std::move(config)),
        version_(std::move(version)) {}

  StatusOr<std::vector<OffsetRange>> Describe(
      const std::string& topic) override {
    return kafka_->Describe(KafkaTopicOf(config_, topic));
  }
  StatusOr<std::vector<Offset>> HighWatermarks(
      const std::string& topic,
      const std::vector<OffsetRange>& ranges) override {
    return kafka_->HighWatermarks(KafkaTopicOf(config_, topic), ranges);
  }
  StatusOr<Offset> EndOf(const TopicPartition& one) override {
    return kafka_->EndOf({KafkaTopicOf(config_, one.topic), one.partition});
  }
  StatusOr<std::vector<std::string>> ListTopics() override {
    WEIR_ASSIGN_OR_RETURN(std::vector<std::string> topics,
                          kafka_->ListTopics());
    std::erase_if(topics, [this](const std::string& topic) {
      return topic.starts_with(config_.Topic(""));
    });
    return topics;
  }
  StatusOr<LogId> Identify(const std::string& topic) override {
    return kafka_->Identify(KafkaTopicOf(config_, topic));
  }
  StatusOr<std::vector<Offset>> FindTime(const std::string& topic,
                                         int64_t time) override {
    return kafka_->FindTime(KafkaTopicOf(config_, topic), time);
  }
  StatusOr<std::unique_ptr<LogReader>> NewReader(size_t memory_bytes) override {
    WEIR_ASSIGN_OR_RETURN(
        std::unique_ptr<LogReader> reader,
        NewJoiningReader(*kafka_, config_.Topic(""), memory_bytes));
    return std::make_unique<ClusterReader>(std::move(reader), config_);
  }
  StatusOr<std::unique_ptr<LogWriter>> NewWriter(
      const std::string& topic, std::optional<int32_t> partition) override {
    const std::string name = KafkaTopicOf(config_, topic);
    if (!name.starts_with(config_.Topic("")))
      return kafka_->NewWriter(name, partition);
    WEIR_ASSIGN_OR_RETURN(
        std::unique_ptr<LogWriter> writer,
        NewFragmentingWriter(*kafka_, name, partition.value_or(0)));
    if (!IsApiTopic(topic)) return writer;
    return std::make_unique<ApiWriter>(std::move(writer), version_);
  }
  Status CreateTopic(const TopicSpec& spec) override {
    return kafka_->CreateTopic(spec);
  }
  StatusOr<std::map<std::string, std::string>> SettingsOf(
      const std::string& topic) override {
    return kafka_->SettingsOf(topic);
  }
  StatusOr<std::unique_ptr<GroupMember>> JoinGroup() override {
    return kafka_->JoinGroup();
  }

 private:
  const std::unique_ptr<Log> kafka_;
  const ClusterConfig config_;
  const std::function<uint64_t()> version_;
};

TopicSpec SpecOf(std::string name, uint32_t partitions, int64_t retention_ms) {
  return {std::move(name),
          static_cast<int32_t>(partitions),
          {{"cleanup.policy", "delete"},
           {"retention.bytes", "-1"},
           {"retention.ms", Cat(retention_ms)}}};
}

// `exact` names the settings that an operator may not choose.
Status CheckSettings(Log& log, const TopicSpec& spec,
                     const std::set<std::string>& exact) {
  StatusOr<std::map<std::string, std::string>> settings =
      log.SettingsOf(spec.name);
  // Unchecked, the control topic might expire and take the cluster with it.
  if (IsDenial(settings.status()))
    return FailedPrecondition(settings.status().message());
  WEIR_RETURN_IF_ERROR(settings.status());
  if (settings->empty())
    return Unavailable("Kafka does not give the settings of topic ", spec.name);
  std::vector<std::string> needs;
  for (const std::string& name : exact) {
    if (settings->contains(name) &&
        settings->at(name) != spec.settings.at(name))
      needs.push_back(Cat(name, '=', spec.settings.at(name)));
  }
  if (ParseInt((*settings)["max.message.bytes"]).value_or(INT64_MAX) <
      kMinMessageLimitBytes)
    needs.push_back(
        Cat("max.message.bytes=", kMinMessageLimitBytes, " or more"));
  if (needs.empty()) return OkStatus();
  return FailedPrecondition("topic ", spec.name, " needs the settings ",
                            Join(needs, ", "));
}

// Returns the number of its partitions.
StatusOr<uint32_t> Ensure(Log& log, const TopicSpec& spec,
                          const std::set<std::string>& exact,
                          MissingTopics missing) {
  if (missing == MissingTopics::kCreate) {
    WEIR_RETURN_IF_ERROR(log.CreateTopic(spec));
  } else {
    WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> existing,
                          log.Describe(spec.name));
    if (existing.empty()) return spec.partitions;
  }
  WEIR_RETURN_IF_ERROR(CheckSettings(log, spec, exact));
  WEIR_ASSIGN_OR_RETURN(const std::vector<OffsetRange> partitions,
                        log.Describe(spec.name));
  if (partitions.empty())
    return Unavailable("topic ", spec.name, " has no leader yet");
  return partitions.size();
}

}  // namespace

std::string KafkaTopicOf(const ClusterConfig& config,
                         const std::string& topic) {
  return IsApiTopic(topic)
             ? config.Topic(topic.substr(topic.find_first_not_of('_')))
             : topic;
}

std::unique_ptr<Log> AsClusterLog(std::unique_ptr<Log> kafka,
                                  ClusterConfig config,
                                  std::function<uint64_t()> version) {
  return std::make_unique<ClusterLog>(std::move(kafka), std::move(config),
                                      std::move(version));
}

Status EnsureControlTopic(Log& log, const ClusterConfig& config, bool founded,
                          MissingTopics missing) {
  // One that has gone missing must not be made anew, and empty.
  if (founded)
    WEIR_RETURN_IF_ERROR(log.RangeOf({config.ControlTopic(), 0}).status());
  return Ensure(log, SpecOf(config.ControlTopic(), 1, -1),
                {"cleanup.policy", "retention.bytes", "retention.ms"}, missing)
      .status();
}

Status CheckShardCount(const ClusterConfig& config, uint32_t shards) {
  if (shards == 0 || config.shards == 0 || config.shards == shards)
    return OkStatus();
  return FailedPrecondition("cluster ", Quote(config.name),
                            " was founded with ", shards,
                            " shards, and `cluster.shards` cannot change");
}

StatusOr<uint32_t> EnsureRowTopics(Log& log, const ClusterConfig& config,
                                   uint32_t shards, MissingTopics missing) {
  WEIR_RETURN_IF_ERROR(CheckShardCount(config, shards));
  const int64_t retention_ms = config.retention_ns / kMillisecond;
  for (const std::string& topic :
       {kWritesTopic, kInfluxTopic, kPrometheusTopic}) {
    TopicSpec spec = SpecOf(KafkaTopicOf(config, topic), 1, retention_ms);
    // The later write wins, whatever the clock of the node that took it.
    spec.settings["message.timestamp.type"] = "LogAppendTime";
    WEIR_RETURN_IF_ERROR(
        Ensure(log, spec, {"cleanup.policy"}, missing).status());
  }
  const uint32_t wanted = std::max(shards, config.shards);
  const uint32_t usual =
      std::max<uint32_t>(kUsualShards, kShardsPerNode * config.nodes.size());
  WEIR_ASSIGN_OR_RETURN(
      const uint32_t found,
      Ensure(log,
             SpecOf(config.ShardTopic(), wanted != 0 ? wanted : usual,
                    retention_ms),
             {"cleanup.policy"}, missing));
  if (found < wanted)
    return FailedPrecondition("topic ", config.ShardTopic(),
                              " needs a partition for each of the ", wanted,
                              " shards, and has ", found);
  return wanted != 0 ? wanted : std::min(found, kMaxClusterShards);
}

}  // namespace weir
