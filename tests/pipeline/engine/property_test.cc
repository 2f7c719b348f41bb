#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include "storage/part/block_meta.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;

class PropertyTest : public testing::Test {
 protected:
  void Put(const std::string& id, std::optional<int> value, int64_t time,
           int32_t partition = 0) {
    const std::string json = Cat(R"({"v":)", value.value_or(0), '}');
    node_.Decode("t", partition,
                 value ? std::optional<std::string_view>(json) : std::nullopt,
                 time, id);
  }

  void Commit() {
    node_.Submit();
    Must(node_.engine().Checkpoint());
  }

  // Returns the number of documents that are left.
  uint64_t Compact() {
    Commit();
    Must(node_.engine().Compact(StopFlag(), [](StoreSize) {}));
    uint64_t documents = 0;
    ForEachPart(node_.engine().committed()->segments,
                [&](const Segment&, Slot slot, const PartInfo& part) {
                  documents += slot == kDocumentSlot ? part.rows : 0;
                });
    return documents;
  }

  TestNode node_{R"(
sources: [{topic: t, format: json, group: g, property: p}]
groups: [{name: g, tombstone_ttl: 1d, properties: [{name: p, tags: {v: int}}]}])"};
  const int64_t now_ = NowNanos();
  const int64_t old_ = now_ - 2 * kDay;
};

TEST_F(PropertyTest, OffsetsDecideWithinAPartitionAndTimesBetweenThem) {
  Put("a", 1, now_ + 9);
  Put("a", 2, now_ + 1);
  Put("b", 3, now_ + 5);
  Put("b", 4, now_ + 4, 1);
  Put("c", 5, now_ + 9);
  Put("c", std::nullopt, now_);
  Commit();
  EXPECT_THAT(node_.RowsOf("p"),
              ElementsAre(EndsWith("id=a v=2"), EndsWith("id=b v=3")));
}

TEST_F(PropertyTest, AMergeRemovesRevisionsAndDeletionsOnlyAfterTheTimeout) {
  for (const char* id : {"fresh", "gone", "kept"}) Put(id, 1, old_);
  Commit();
  Put("fresh", std::nullopt, now_);
  Put("gone", std::nullopt, old_ + 1);
  Put("kept", 2, old_ + 1);
  // Both rows of the first, and the newest of the last.
  EXPECT_EQ(Compact(), 3u);
  EXPECT_THAT(node_.RowsOf("p"), ElementsAre(EndsWith("id=kept v=2")));
}

TEST_F(PropertyTest, AReplayDoesNotBringBackWhatARemovedDeletionDeleted) {
  Put("a", 1, old_);
  Commit();
  Put("a", std::nullopt, old_);
  ASSERT_EQ(Compact(), 0u);
  v1::ReplayRequest request;
  request.set_topic("t");
  request.mutable_from()->set_offset(0);
  request.mutable_to()->set_offset(1);
  v1::AdminReply reply;
  ASSERT_OK(node_.Replay(request, reply));
  EXPECT_THAT(reply.notes(),
              testing::Contains(HasSubstr("replayed up to offset 2")));
  EXPECT_THAT(node_.RowsOf("p"), IsEmpty());
}

TEST_F(PropertyTest, ADeletionStaysWhileAnotherPartitionHoldsWhatItHides) {
  Put("a", 1, old_);
  Commit();
  Put("a", std::nullopt, old_ + 1, 1);
  EXPECT_EQ(Compact(), 2u);
  node_.Expire("t", 0, 1);
  Put("b", 1, now_);
  EXPECT_EQ(Compact(), 1u);
}

TEST_F(PropertyTest, RevisionsThatFillSeveralBatchesResolveAsOne) {
  Put("a", -1, now_ + 1, 0);
  for (size_t i = 0; i < 5 * kMaxBlockRows; ++i) Put("a", 1, now_ + 2, 1);
  Put("a", 2, now_, 1);
  Commit();
  EXPECT_THAT(node_.RowsOf("p"), ElementsAre(EndsWith("v=-1")));
  // With a tombstone, the deleted bitmap no longer spares the scan those rows.
  ASSERT_OK(node_.Delete("p", {{"id", "other"}}));
  EXPECT_THAT(node_.RowsOf("p"), ElementsAre(EndsWith("v=-1")));
}

TEST_F(PropertyTest, RemovedIdsLeaveTheSeriesIndexAndCanComeBack) {
  node_.config_text += "\nlimits: {series: 100}";
  Put("kept", 1, old_);
  for (int round = 0; round < 4; ++round) {
    for (const std::optional<int> value :
         {std::optional(1), std::optional<int>()}) {
      for (int i = 0; i < 60; ++i) Put(Cat(round, '-', i), value, old_);
      Commit();
    }
    ASSERT_EQ(Compact(), 1u);
    ASSERT_EQ(node_.engine()
                  .committed()
                  ->segments[0]
                  ->snapshots[kIndexSlot]
                  .parts[0]
                  .rows,
              1u);
  }
  Put("0-0", 2, now_);
  Commit();
  EXPECT_THAT(node_.DeadLetters(), IsEmpty());
  EXPECT_THAT(node_.RowsOf("p"),
              ElementsAre(EndsWith("id=kept v=1"), EndsWith("id=0-0 v=2")));
}

TEST_F(PropertyTest, ARecordWithoutAnIdIsADeadLetter) {
  Put("", 1, now_);
  Put("", std::nullopt, now_);
  Put("\xff", 1, now_);
  node_.Submit();
  EXPECT_THAT(node_.DeadLetters(),
              ElementsAre(HasSubstr("has no ID"),
                          HasSubstr("neither a key nor a value"),
                          HasSubstr("is not text")));
}

}  // namespace

}  // namespace weir
