#include "pipeline/source/continuity.h"
#include <cstdint>
#include <vector>
#include "ingest/batch/chunk_builder.h"
#include "storage/manifest/proto_codec.h"
#include "tests/support/matchers.h"
#include "tests/support/memory_log.h"
#include "weir/v1/storage.pb.h"

namespace weir {

namespace {

using ::testing::HasSubstr;

// A partition with three records, of which two have been read.
class ContinuityTest : public ::testing::Test {
 protected:
  ContinuityTest() {
    log_.id = {.cluster = 1, .topic = 7};
    partition().entries = {{"a"}, {"b"}, {"c"}};
    read_ = {
        .next_offset = 2,
        .last_record = MarkOf({.offset = 1, .timestamp_ns = 0, .value = "b"}),
        .log_id = log_.id};
  }

  MemoryLog::Partition& partition() { return log_.partitions[{"t", 0}]; }

  Break Find() {
    const InspectedPartition one = {
        nullptr, {"t", 0}, 0, Must(log_.RangeOf({"t", 0})), read_};
    return Must(FindBreaks(log_, {one}, StopFlag::Never()))[0];
  }

  MemoryLog log_;
  PartitionProgress read_;
};

TEST_F(ContinuityTest, AnotherTopicIdIsABreakUnlessTheLastRecordIsTheSame) {
  log_.id.topic = 8;
  EXPECT_EQ(Find().kind, Break::Kind::kNone);

  partition().entries[1].gone = true;

  EXPECT_EQ(Find().kind, Break::Kind::kReplaced);
  EXPECT_THAT(Find().cause, HasSubstr("another ID"));
  EXPECT_TRUE(Find().may_be_copy);
}

TEST_F(ContinuityTest, OffsetsThatARecreatedTopicLacksHaveNotMerelyExpired) {
  partition().first = 3;
  EXPECT_EQ(Find().kind, Break::Kind::kExpired);

  log_.id.topic = 8;

  EXPECT_EQ(Find().kind, Break::Kind::kReplaced);
  EXPECT_FALSE(Find().may_be_copy);
}

TEST_F(ContinuityTest, ProgressOfFormat1GoesOnAndLearnsTheTopicId) {
  v1::Partition stored;
  stored.set_next_offset(2);
  stored.set_last_offset(1);
  stored.set_log_id(1);
  read_ = FromProto(stored);
  partition().entries[1].gone = true;

  EXPECT_EQ(read_.last_record.leader_epoch, kNoLeaderEpoch);
  EXPECT_EQ(Find().kind, Break::Kind::kNone);
  EXPECT_EQ(Find().log_id, log_.id);
}

TEST_F(ContinuityTest, AnEpochIsStoredAndKeptUntilTheTopicIdChanges) {
  read_.last_record.leader_epoch = 0;
  v1::Partition stored;
  ToProto(0, read_, stored);
  EXPECT_EQ(FromProto(stored), read_);

  read_.SetLogId(log_.id);
  EXPECT_EQ(read_.last_record.leader_epoch, 0);
  read_.SetLogId({.cluster = 1, .topic = 8});
  EXPECT_EQ(read_.last_record.leader_epoch, kNoLeaderEpoch);
}

}  // namespace

}  // namespace weir
