#include "pipeline/cluster/write_gate.h"

#include <librdkafka/rdkafka.h>
#include <librdkafka/rdkafka_mock.h>

#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <vector>

#include "ingest/log/kafka/kafka_client.h"
#include "storage/fs/memory_file_system.h"
#include "tests/support/matchers.h"

namespace weir {
namespace {

// Two nodes that share a control topic on a mock broker.
class WriteGateTest : public testing::Test {
 protected:
  struct Node {
    explicit Node(Log& log) : control(log, "control", fs) {}
    ~Node() { stop.Set(); }

    MemoryFileSystem fs;
    ControlLog control;
    WriteGate gate{control};
    StopFlag stop;
    std::future<Status> follower =
        std::async(std::launch::async, [this] { return control.Follow(stop); });
  };

  std::unique_ptr<Log> OpenLog() {
    rd_kafka_mock_topic_create(mock_.get(), "control", 1, 1);
    return OpenKafkaLog(
        {.brokers = rd_kafka_mock_cluster_bootstraps(mock_.get())});
  }

  // The other node does not wait for the writer, as if that were cut off.
  Status ChangeSchema() {
    const ControlLog::State paused = Must(other_.gate.Pause(StopFlag::Never()));
    const auto edit = [&](ClusterState& next) {
      EXPECT_TRUE(WriteGate::Resume(*paused, next));
      next.settings.set_epoch(next.settings.epoch() + 1);
      return OkStatus();
    };
    return other_.control.Change(edit, StopFlag::Never()).status();
  }

  const KafkaPtr<rd_kafka_t> host_ =
      Must(NewKafkaClient(RD_KAFKA_PRODUCER, {}, {}));
  const std::shared_ptr<rd_kafka_mock_cluster_t> mock_{
      rd_kafka_mock_cluster_new(host_.get(), 1), rd_kafka_mock_cluster_destroy};
  const std::unique_ptr<Log> log_ = OpenLog();
  Node writer_{*log_};
  Node other_{*log_};
};

TEST_F(WriteGateTest, EveryWriteThatASchemaChangeOvertakesIsInDoubt) {
  constexpr int kWriters = 4;
  std::promise<Status> change;
  const std::shared_future<Status> changed = change.get_future();
  std::vector<std::promise<void>> appending(kWriters);
  std::vector<std::future<Status>> writes;
  writes.reserve(kWriters);
  for (std::promise<void>& begun : appending) {
    const auto append = [&begun, changed] {
      begun.set_value();
      return changed.get();
    };
    const std::future<void> has_begun = begun.get_future();
    writes.push_back(std::async(std::launch::async, [this, append] {
      return writer_.gate.Write(append, OkStatus, StopFlag::Never());
    }));
    has_begun.wait();
  }
  change.set_value(ChangeSchema());

  for (std::future<Status>& write : writes)
    EXPECT_EQ(write.get(),
              DeadlineExceeded("the rows may or may not be stored: a schema "
                               "changed while this node was cut off"));
  EXPECT_OK(writer_.gate.Write(OkStatus, OkStatus, StopFlag::Never()));
}

TEST_F(WriteGateTest, AWriteThatIsDecodedBeforeTheChangeSucceeds) {
  int waits = 0;
  const auto append = [&] {
    return other_.gate.Pause(StopFlag::Never()).status();
  };
  const auto await_decoded = [&] {
    ++waits;
    return OkStatus();
  };
  EXPECT_OK(writer_.gate.Write(append, await_decoded, StopFlag::Never()));
  EXPECT_EQ(waits, 1);
}

TEST_F(WriteGateTest, ThePauseOfACrashedNodeEndsAfterThirtySeconds) {
  const ControlLog::State paused = Must(other_.gate.Pause(StopFlag::Never()));
  Must(writer_.control.CatchUp(StopFlag::Never()));
  writer_.gate.Maintain(kHour);
  writer_.gate.Maintain(kHour + 29 * kSecond);
  EXPECT_EQ(
      writer_.gate.Write(OkStatus, OkStatus, StopFlag([] { return true; })),
      Unavailable("a schema is being changed; try again shortly"));

  // A node tries again if Kafka has been slow.
  while (writer_.control.state()->version == paused->version)
    writer_.gate.Maintain(kHour + 30 * kSecond);
  EXPECT_OK(writer_.gate.Write(OkStatus, OkStatus, StopFlag::Never()));
  // The node cannot make its change if it comes back.
  ClusterState next = *Must(other_.control.CatchUp(StopFlag::Never()));
  EXPECT_FALSE(WriteGate::Resume(*paused, next));
}

}  // namespace
}  // namespace weir
