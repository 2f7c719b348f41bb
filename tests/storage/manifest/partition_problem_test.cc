#include "gtest/gtest.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

PartitionProgress StoredAndLoaded(const PartitionProgress& progress) {
  v1::Partition stored;
  ToProto(0, progress, stored);
  return FromProto(stored);
}

TEST(PartitionProblemTest, AnOutageIsToldFromAProblemWhateverTheirTexts) {
  PartitionProgress progress;
  progress.SetOutage("cannot reach Kafka");
  EXPECT_EQ(progress.problem, "waiting: cannot reach Kafka");
  EXPECT_TRUE(StoredAndLoaded(progress).in_outage());
  EXPECT_FALSE(StoredAndLoaded(progress).needs_operator());

  progress.SetProblem("waiting: is only how this text starts");
  EXPECT_FALSE(StoredAndLoaded(progress).in_outage());
  EXPECT_TRUE(StoredAndLoaded(progress).needs_operator());

  progress.SetProblem("");
  EXPECT_EQ(StoredAndLoaded(progress), PartitionProgress());
}

TEST(PartitionProblemTest, FormatOneMarksAnOutageByItsText) {
  v1::Partition stored;
  stored.set_problem("waiting: cannot reach Kafka");
  EXPECT_TRUE(FromProto(stored).in_outage());
  stored.set_problem("the topic was recreated");
  EXPECT_TRUE(FromProto(stored).needs_operator());
}

}  // namespace

}  // namespace weir
