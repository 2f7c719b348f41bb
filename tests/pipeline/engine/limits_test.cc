#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TestNode NodeWith(std::string_view limits) {
  return TestNode(Cat("limits: {", limits, R"(}
sources:
- {topic: t, format: influx, group: g, precision: s}
- {topic: j, format: json, group: s, stream: s}
groups:
- {name: g, topn: [{name: r, measure: m, field: v, by: [k], reduce: sum}]}
- {name: s, streams: [{name: s, tags: {k: string}}]})"));
}

TEST(LimitsTest, AFullSegmentTakesOnlyTheSeriesThatItHas) {
  TestNode node = NodeWith("series: 3");
  node.Send("t", "m,k=a v=1i 0\nm,k=b v=1i 0\nm,k=c v=1i 0\nm,k=d v=1i 0");
  for (int second = 1; second <= 2; ++second) {
    node.Send("t", Cat("m,k=e v=1i ", second, "\nm,k=c v=1i ", second));
    Must(node.engine().Checkpoint());
    node.Restart();
  }
  node.Send("t", "m,k=f v=1i 86400");
  EXPECT_THAT(node.Top("r"),
              ElementsAre("k=c -> 3", "k=a -> 1", "k=b -> 1", "k=f -> 1"));
  EXPECT_THAT(
      node.DeadLetters(),
      ElementsAre(HasSubstr("0/3 its series is new, and its segment has the "
                            "limit of 3 in `limits.series` | m,k=d"),
                  HasSubstr("1/0"), HasSubstr("2/0")));
}

TEST(LimitsTest, RankingsAreNoSeries) {
  TestNode node = NodeWith("series: 3");
  for (const char key : {'a', 'b', 'c', 'd'}) {
    node.Send("t", Cat("m,k=", key, " v=1i 0"));
    Must(node.engine().Compact(StopFlag(), [](StoreSize) {}));
  }
  EXPECT_EQ(node.RowsOf("m").size(), 3u);
}

TEST(LimitsTest, AGroupOpensNoSegmentPastItsLimit) {
  TestNode node = NodeWith("segments: 2");
  node.Send("t", "m,k=a v=1i 0\nm,k=b v=1i 86400\nm,k=c v=1i 172800");
  Must(node.engine().Checkpoint());
  node.Send("t", "m,k=d v=1i 259200\nm,k=a v=1i 1");
  EXPECT_THAT(node.Top("r"), ElementsAre("k=a -> 2", "k=b -> 1"));
  EXPECT_THAT(node.DeadLetters(), ElementsAre(HasSubstr("limits.segments"),
                                              HasSubstr("limits.segments")));
}

TEST(LimitsTest, EachRefusalNamesItsLimitAndSparesTheNeighbours) {
  std::string columns = "m,k=a v=1i";
  for (int i = 0; i < 4096; ++i) columns += Cat(",f", i, "=1");
  const auto nested = [](size_t depth) {
    return Cat("{\"k\":\"[{\\\"\",\"z\":", std::string(depth, '['),
               std::string(depth, ']'), '}');
  };
  const std::vector<std::array<std::string, 3>> cases = {
      {"t", Cat("m,k=a v=\"", std::string(10 << 20, 'x'), '"'),
       "over the limit of 9.0 MiB in `limits.record_size`"},
      {"t", Cat("m,k=a v=\"", std::string((8 << 20) + 1, 'x'), '"'),
       "the value of \"v\" is over the limit of 8.0 MiB"},
      {"t", Cat("m,k=", std::string(70'000, 'x'), " v=1i"),
       "the entity is over the limit of 64.0 KiB"},
      {"t", Cat("m ", std::string(1025, 'x'), "=1i"),
       "a name is over the limit of 1.0 KiB"},
      {"t", columns, "the limit of 4096 columns"},
      {"j", nested(128), "deeper than the limit of 128 levels"},
      {"j", nested(1 << 20), "deeper than the limit of 128 levels"}};
  for (const auto& [topic, record, reason] : cases) {
    TestNode node = NodeWith("record_size: 9MiB");
    node.Send(topic, record);
    node.Send("t", "m,k=a v=1i");
    node.Send("j", nested(127));
    const std::vector<DeadLetter> letters =
        TestNode::DeadLettersOf(node.Open({.dead_letters = true}));
    ASSERT_EQ(letters.size(), 1u) << reason;
    EXPECT_THAT(letters[0].reason, HasSubstr(reason));
    EXPECT_EQ(letters[0].payload.size() + letters[0].dropped_bytes,
              record.size());
    EXPECT_EQ(node.RowsOf("m").size() + node.RowsOf("s").size(), 2u);
  }
}

TEST(LimitsTest, FullDeadLetterStorageDropsPayloadsAndThenSummarises) {
  TestNode node = NodeWith("dead_letters: 16KiB");
  Random random(1);
  int64_t sent = 0;
  const auto send = [&](int records) {
    for (int i = 0; i < records; ++i, ++sent) {
      std::string noise;
      for (int word = 0; word < 20; ++word) noise += Cat(random.Bits());
      node.Send("t", Cat("m v=x", random.Bits(), ' ', noise));
      if (i % 10 == 9) Must(node.engine().Checkpoint());
    }
    size_t bytes = 0;
    for (const auto& [path, content] : node.fs->Files())
      bytes += path.starts_with(kDeadLettersDir) ? content.size() : 0;
    EXPECT_LE(bytes, 16u << 10);
    return TestNode::DeadLettersOf(node.Open());
  };

  std::vector<DeadLetter> letters = send(150);
  ASSERT_EQ(std::ssize(letters), sent);
  for (Offset offset = 0; offset < sent; ++offset) {
    EXPECT_EQ(letters[offset].offset, offset);
    EXPECT_THAT(letters[offset].reason, HasSubstr("is not a number"));
  }
  EXPECT_EQ(letters.front().payload, "");
  EXPECT_GT(letters.front().dropped_bytes, 300u);
  EXPECT_NE(letters.back().payload, "");

  int64_t next = 0;
  for (const DeadLetter& letter : letters = send(1500)) {
    EXPECT_EQ(letter.offset, std::exchange(next, next + letter.rejections));
    EXPECT_EQ(letter.offsets, letter.rejections);
  }
  EXPECT_EQ(next, sent);
  EXPECT_THAT(letters.front().reason,
              HasSubstr("summarised to fit `limits.dead_letters`"));

  v1::ReplayRequest all;
  all.set_topic("t");
  all.mutable_from()->set_earliest(true);
  v1::AdminReply reply;
  Must(node.Replay(all, reply));
  EXPECT_EQ(node.Open().progress.partitions.begin()->second.rejected, sent);
}

}  // namespace

}  // namespace weir
