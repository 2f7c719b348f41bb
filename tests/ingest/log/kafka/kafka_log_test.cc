// The Kafka log on librdkafka's mock cluster.

#include "ingest/log/kafka/kafka_log.h"

#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ingest/log/kafka/kafka_client.h"
#include "ingest/log/kafka/kafka_group.h"
#include "ingest/log/kafka/kafka_writer.h"
#include "ingest/log/kafka/login_refusal.h"
#include "ingest/log/read_offsets.h"
#include "tests/support/matchers.h"

namespace weir {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

struct Heard final : RecordSink {
  void OnRecord(size_t /*slot*/, const Record& record) override {
    values.emplace_back(record.value.value_or(""));
  }
  void OnPosition(size_t /*slot*/, Offset /*next_offset*/) override {}
  void OnError(std::optional<size_t> slot, const Status& status) override {
    failed_slot = slot;
    error = status;
  }

  // Or until the reader fails.
  void ReadUntil(size_t count, LogReader& reader) {
    for (const int64_t deadline = SteadyNanos() + 45 * kSecond;
         values.size() < count && error.ok() && SteadyNanos() < deadline;)
      reader.Poll(20 * kMillisecond, *this);
  }

  std::vector<std::string> values;
  std::optional<size_t> failed_slot;
  Status error;
};

// Two brokers, of which the first leads both partitions of the topic "t".
class KafkaLogTest : public ::testing::Test {
 protected:
  KafkaLogTest()
      : host_(Must(NewKafkaClient(RD_KAFKA_PRODUCER, {}, {}))),
        cluster_(rd_kafka_mock_cluster_new(host_.get(), 2)),
        config_{rd_kafka_mock_cluster_bootstraps(cluster_)} {
    rd_kafka_mock_topic_create(cluster_, "t", 2, 2);
    Lead(0, 1);
    Lead(1, 1);
  }
  ~KafkaLogTest() override { rd_kafka_mock_cluster_destroy(cluster_); }

  void Lead(int32_t partition, int32_t broker) {
    rd_kafka_mock_partition_set_leader(cluster_, "t", partition, broker);
  }

  Status Write(int32_t partition, const std::string& value) {
    return Must(NewKafkaWriter(config_, "t", partition))->Commit({&value, 1});
  }

  // Opens the log under the config as it is at the first call.
  Log& log() {
    if (log_ == nullptr) log_ = OpenKafkaLog(config_);
    return *log_;
  }

  std::unique_ptr<LogReader> ReaderAt(const ReadPosition& position) {
    std::unique_ptr<LogReader> reader = Must(log().NewReader(16 << 20));
    Must(reader->AddAt({"t", 0}, position));
    return reader;
  }

  std::unique_ptr<LogReader> ReaderOf(const std::vector<int32_t>& partitions) {
    std::unique_ptr<LogReader> reader = Must(log().NewReader(16 << 20));
    for (const int32_t partition : partitions)
      Must(reader->Add({"t", partition}, 0));
    return reader;
  }

  const KafkaPtr<rd_kafka_t> host_;
  rd_kafka_mock_cluster_t* const cluster_;
  StopFlag stop_;
  KafkaConfig config_;
  std::unique_ptr<Log> log_;
  Heard heard_;
};

TEST_F(KafkaLogTest, AReaderEndsAtARecordOfALeaderThatWasNotVerified) {
  config_.properties["topic.metadata.refresh.interval.ms"] = "500";
  int32_t epoch = kNoLeaderEpoch;
  ASSERT_OK(Write(0, "before"));
  Must(ReadOffsets(log(), {"t", 0}, {0, 1}, StopFlag::Never(),
                   [&](const Record& record) {
                     epoch = record.leader_epoch;
                     return true;
                   }));
  ASSERT_NE(epoch, kNoLeaderEpoch);
  const std::unique_ptr<LogReader> reader = ReaderAt({.verified_epoch = epoch});
  heard_.ReadUntil(1, *reader);
  ASSERT_OK(heard_.error);

  Lead(0, 2);
  ASSERT_OK(Write(0, "after"));
  heard_.ReadUntil(2, *reader);

  EXPECT_THAT(ErrorOf(heard_.error), HasSubstr("has a new leader"));
  EXPECT_THAT(heard_.values, ElementsAre("before"));
}

TEST_F(KafkaLogTest, AReaderDeliversOnlyRecordsOfTheExpectedTopicId) {
  ASSERT_OK(Write(0, "a"));
  const uint64_t id = Must(log().Identify("t")).topic;
  ASSERT_NE(id, 0U);

  heard_.ReadUntil(1, *ReaderAt({.topic_id = id}));
  EXPECT_OK(heard_.error);
  heard_.ReadUntil(2, *ReaderAt({.topic_id = id + 1}));

  EXPECT_THAT(ErrorOf(heard_.error), HasSubstr("deleted or recreated"));
  EXPECT_THAT(heard_.values, ElementsAre("a"));
}

TEST_F(KafkaLogTest, AWriterGivesUpOnASilentKafkaOnceTheProcessStops) {
  config_.stop = &stop_;
  const std::unique_ptr<LogWriter> writer =
      Must(NewKafkaWriter(config_, "t", 0));
  rd_kafka_mock_broker_set_down(cluster_, 1);
  ASSERT_OK(writer->Send("a"));
  stop_.Set();

  const Status flushed = writer->Flush();

  EXPECT_TRUE(absl::IsUnavailable(flushed));
  EXPECT_EQ(ErrorOf(flushed), "Kafka has not confirmed the records");
}

TEST(KafkaErrorTest, ADenialIsKnownByItsDetailAndNotByItsWords) {
  const Status denial =
      TopicError(RD_KAFKA_RESP_ERR_TOPIC_AUTHORIZATION_FAILED, "t", "");
  EXPECT_TRUE(IsDenial(Annotate(denial, "cannot publish")));
  EXPECT_FALSE(IsDenial(Unavailable(denial.message())));
}

TEST(KafkaErrorTest, ABrokerThatDiesDuringTheLoginHasNotRefusedIt) {
  EXPECT_EQ(FindLoginRefusal("SASL authentication failure: Disconnected"),
            nullptr);
  EXPECT_FALSE(
      FindLoginRefusal("Disconnected: verify that security.protocol is")
          ->is_certain);
}

TEST_F(KafkaLogTest, AReaderGoesOnWhenItIsSentToAFollower) {
  config_.properties["client.rack"] = "near";
  ASSERT_OK(Write(0, "a"));
  rd_kafka_mock_partition_set_follower(cluster_, "t", 0, 2);
  heard_.ReadUntil(1, *ReaderOf({0}));
  EXPECT_OK(heard_.error);
  EXPECT_THAT(heard_.values, ElementsAre("a"));
}

TEST_F(KafkaLogTest, ABatchTooLargeToFetchIsBlamedOnItsPartition) {
  config_.batch_bytes = 1 << 20;
  config_.properties["compression.type"] = "none";
  ASSERT_OK(Write(0, "a"));
  ASSERT_OK(Write(0, std::string(2 << 20, 'x')));
  ASSERT_OK(Write(1, "b"));

  heard_.ReadUntil(3, *ReaderOf({0, 1}));

  EXPECT_TRUE(absl::IsDataLoss(heard_.error));
  EXPECT_THAT(ErrorOf(heard_.error),
              HasSubstr("the batch at offset 1 is over the limit"));
  EXPECT_EQ(heard_.failed_slot, size_t{0});
}

TEST(KafkaPropertyTest, ThoseThatWeirDependsOnAreRefusedUnderEitherName) {
  EXPECT_THAT(ErrorOf(CheckKafkaProperty("topic.auto.offset.reset", "latest")),
              HasSubstr("to be error"));
  for (const char* name : {"delivery.report.only.error", "log.queue"}) {
    EXPECT_THAT(ErrorOf(CheckKafkaProperty(name, "true")),
                HasSubstr("to be false"));
    EXPECT_OK(CheckKafkaProperty(name, "false"));
  }
  EXPECT_OK(CheckKafkaProperty("topic.metadata.refresh.interval.ms", "1000"));
}

TEST_F(KafkaLogTest, NoPropertyCollidesWithADefault) {
  for (const auto& [name, value] :
       {std::pair("session.timeout.ms", "45000"),
        std::pair("reconnect.backoff.ms", "3000"),
        std::pair("message.max.bytes", "1000000000"),
        std::pair("fetch.max.bytes", "100000")}) {
    SCOPED_TRACE(name);
    config_.properties = {{name, value}};
    EXPECT_OK(JoinKafkaGroup(config_));
    EXPECT_OK(OpenKafkaLog(config_)->NewReader(16 << 20).status());
  }
}

TEST_F(KafkaLogTest, ARecordLargerThanTheProducersQueueIsRefused) {
  config_.properties["queue.buffering.max.kbytes"] = "1";
  EXPECT_THAT(ErrorOf(Write(0, std::string(2000, 'x'))),
              HasSubstr("queue.buffering.max.kbytes"));
  const std::vector<std::string> fitting(3, std::string(900, 'x'));
  EXPECT_OK(Must(NewKafkaWriter(config_, "t", 0))->Commit(fitting));
}

}  // namespace
}  // namespace weir
