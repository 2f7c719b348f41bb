#include "pipeline/cluster/exchange/cluster_topics.h"

#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ingest/log/kafka/kafka_client.h"
#include "storage/catalog/catalog.h"
#include "tests/support/matchers.h"
#include "tests/support/memory_log.h"

namespace weir {
namespace {

std::unique_ptr<Log> ClusterOn(std::unique_ptr<Log> kafka) {
  return AsClusterLog(std::move(kafka), {.name = "c"},
                      [] { return uint64_t{1}; });
}

TEST(ClusterTopicsTest, AWriterMakesNoneOfTheClustersTopics) {
  const std::unique_ptr<Log> log = ClusterOn(std::make_unique<MemoryLog>());
  EXPECT_EQ(ErrorOf(log->NewWriter("weir.c.control", 0)),
            "topic weir.c.control is missing");
  EXPECT_EQ(ErrorOf(log->NewWriter(kWritesTopic, 0)),
            "topic weir.c.writes is missing");
  EXPECT_EQ(ErrorOf(log->NewWriter("clicks", 0)),
            ErrorOf(MemoryLog().NewWriter("clicks", 0)));
}

TEST(ClusterTopicsTest, AWriteThatFailsHalfWayInvitesNoRetry) {
  const auto host = Must(NewKafkaClient(RD_KAFKA_PRODUCER, {}, {}));
  const std::shared_ptr<rd_kafka_mock_cluster_t> mock(
      rd_kafka_mock_cluster_new(host.get(), 1), rd_kafka_mock_cluster_destroy);
  rd_kafka_mock_topic_create(mock.get(), "weir.c.writes", 1, 1);
  const std::unique_ptr<Log> log = ClusterOn(
      OpenKafkaLog({.brokers = rd_kafka_mock_cluster_bootstraps(mock.get()),
                    .properties = {{"message.max.bytes", "1000"}}}));
  const auto commit = [&](const std::vector<std::string>& values) {
    return Must(log->NewWriter(kWritesTopic, 0))->Commit(values).code();
  };
  const std::string large(2000, 'x');

  EXPECT_EQ(commit({large}), absl::StatusCode::kUnavailable);
  EXPECT_EQ(commit({"small", large}), absl::StatusCode::kDeadlineExceeded);
}

}  // namespace
}  // namespace weir
