#include <string>
#include <utility>

#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

class ErasureTest : public testing::Test {
 protected:
  ErasureTest() {
    node_.Send("t", R"({"k":"bob","v":1,"bob":1})");
    node_.Send("t", R"({"k":"bob","v":"many"})");
    node_.Send("t", R"({"k":"ann","v":"many"})");
    Must(node_.engine().Checkpoint());
  }

  int DeadLetterReadsOfCompact() {
    int reads = 0;
    const auto usual =
        std::exchange(node_.fs->on_call, [&](const SimulatedDisk::Call& call) {
          if (!call.writes && call.path.starts_with("dead-letters/")) ++reads;
          return OkStatus();
        });
    Must(node_.engine().Compact(StopFlag(), [](StoreSize) {}));
    node_.fs->on_call = usual;
    return reads;
  }

  TestNode node_{
      "sources: [{topic: t, format: json, group: g, measure: m}]\n"
      "groups: [{name: g, measures: [{name: m, entity: [k], "
      "tags: {k: string}, fields: {v: int}}]}]\n"};
};

TEST_F(ErasureTest, CompactDoesNotSearchTheDeadLettersForADeleteAgain) {
  Must(node_.Delete("m", {{"k", "bob"}}));
  node_.Restart();
  EXPECT_EQ(DeadLetterReadsOfCompact(), 0);
}

TEST_F(ErasureTest, CompactFinishesADeleteThatCameDuringAReplayOnce) {
  node_.log.on_poll = [this, first = true]() mutable {
    return std::exchange(first, false) ? node_.Delete("m", {{"k", "bob"}})
                                       : OkStatus();
  };
  v1::ReplayRequest request;
  request.set_topic("t");
  request.mutable_from()->set_offset(0);
  v1::AdminReply reply;
  Must(node_.Replay(request, reply));

  EXPECT_GT(DeadLetterReadsOfCompact(), 0);
  EXPECT_THAT(node_.DeadLetters(),
              testing::ElementsAre(testing::Not(testing::HasSubstr("bob")),
                                   testing::HasSubstr("ann")));
  EXPECT_THAT(node_.Open()
                  .progress.partitions.at(node_.SourcePartitionOf("t", 0))
                  .unmapped.counts,
              testing::ElementsAre(testing::Pair("", 1)));
  EXPECT_EQ(DeadLetterReadsOfCompact(), 0);
}

}  // namespace
}  // namespace weir
