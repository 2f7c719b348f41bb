#include <algorithm>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "storage/manifest/root_file.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr char kEngineConfig[] = R"(
sources: [{topic: t, format: influx, group: g, precision: s}]
groups:
- {name: g, shards: 1, topn: [{name: r, measure: m, field: v, by: [k], window: 1m, reduce: sum, keep: 2}]}
)";

class EngineTest : public testing::Test {
 protected:
  void Send(std::string_view lines) { node_.Send("t", lines); }
  void Checkpoint() { Must(node_.engine().Checkpoint()); }
  void Compact() {
    Must(node_.engine().Compact(never_, [](StoreSize) {}));
  }
  void Rebuild() { Must(node_.engine().RebuildStale(Rebuilds::kAll, never_)); }

  std::vector<std::string> Files(std::string_view suffix) {
    std::vector<std::string> paths;
    for (const auto& [path, bytes] : node_.fs->Files()) {
      if (path.ends_with(suffix)) paths.push_back(path);
    }
    return paths;
  }

  TestNode node_{kEngineConfig};
  StopFlag never_;
};

TEST_F(EngineTest, StoredRankingsAnswerWithoutRows) {
  for (int minute = 0; minute < 200; ++minute) {
    for (int key = 1; key <= 9; ++key)
      Send(Cat("m,k=", key, " v=", key, "i ", minute * 60));
  }
  EXPECT_THAT(node_.Top("r", {.n = 2}),
              ElementsAre("k=9 -> 1800", "k=8 -> 1600"));
  EXPECT_EQ(node_.last_result.rankings_read, 1u);
  EXPECT_EQ(node_.last_result.rows_read, 0u);

  // One minute, two hours and one minute.
  EXPECT_THAT(
      node_.Top("r", {.times = {59 * kMinute, 181 * kMinute - 1}, .n = 2}),
      ElementsAre("k=9 -> 1098", "k=8 -> 976"));
  EXPECT_EQ(node_.last_result.rankings_read, 4u);
  EXPECT_EQ(node_.last_result.rows_read, 0u);
}

TEST_F(EngineTest, AKeyThatIsNowhereOnTopCanWinInTotal) {
  for (int minute = 0; minute < 4; ++minute) {
    for (int key = 0; key < 4; ++key)
      Send(Cat("m,k=", minute, key, " v=10i ", minute * 60));
    Send(Cat("m,k=steady v=9i ", minute * 60));
  }
  EXPECT_THAT(node_.Top("r", {.times = {0, 3 * kMinute - 1}, .n = 1}),
              ElementsAre("k=steady -> 27"));
  EXPECT_GT(node_.last_result.rows_read, 0u);
}

TEST_F(EngineTest, AnOverwriteIsReadFromRowsUntilItsWindowIsRebuilt) {
  Send("m,k=a v=5i 0\nm,k=b v=3i 0");
  Send("m,k=a v=1i 0");
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=b -> 3", "k=a -> 1"));
  EXPECT_EQ(node_.last_result.rows_read, 2u);

  Rebuild();
  Send("m,k=a v=1i 1");
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=b -> 3", "k=a -> 2"));
  EXPECT_EQ(node_.last_result.rows_read, 0u);
}

TEST_F(EngineTest, AWindowLargerThanMemoryIsRebuiltInPasses) {
  node_.budget.rankings = node_.budget.rebuild = 20'000;
  for (int key = 0; key < 2000; ++key)
    Send(Cat("m,k=", key, " v=", key, "i 0"));
  Rebuild();
  EXPECT_THAT(node_.Top("r", {.n = 2}),
              ElementsAre("k=1999 -> 1999", "k=1998 -> 1998"));
  EXPECT_EQ(node_.last_result.rows_read, 0u);
}

TEST_F(EngineTest, APointWithMoreVersionsThanABatchHoldsMergesItsFields) {
  Send("m,k=a first=1i 0");
  std::string lines;
  for (int i = 0; i < 40'000; ++i) lines += Cat("m,k=a v=", i, "i 0\n");
  for (int part = 0; part < 2; ++part) {
    Send(lines);
    Checkpoint();
  }
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("0 first=1 k=a v=39999"));
  Compact();
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("0 first=1 k=a v=39999"));
  const PartInfo part = node_.engine()
                            .committed()
                            ->segments[0]
                            ->snapshots[kFirstShardSlot]
                            .parts.at(0);
  EXPECT_EQ(part.origins.at(node_.SourcePartitionOf("t", 0)).overwrites,
            79'999u);
}

TEST_F(EngineTest, TheFirstAndLastTimesAreStoredAndRanked) {
  node_.config_text.replace(node_.config_text.find("precision: s"), 12,
                            "precision: ns");
  Send(Cat("m,k=a v=1i ", kMinTime, "\nm,k=a v=2i ", kMaxTime));
  Compact();
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 3"));
  EXPECT_EQ(node_.Top("r", {.by_window = true}).size(), 2u);
  EXPECT_EQ(node_.last_result.rows_read, 0u);
}

TEST_F(EngineTest, AViewKeepsItsFilesThroughAMerge) {
  for (int i = 0; i < 3; ++i) {
    Send(Cat("m,k=a v=1i ", i));
    Checkpoint();
  }
  {
    const View view = node_.Open();
    Compact();
    EXPECT_EQ(Files("meta.bin").size(), 4u);
    EXPECT_EQ(TestNode::RowsOf(view, "m").size(), 3u);
  }
  Checkpoint();
  EXPECT_EQ(Files("meta.bin").size(), 1u);
  EXPECT_EQ(Files(".snp").size(), 2u);
}

TEST_F(EngineTest, RecoveryRemovesWhatAFailedCheckpointLeft) {
  Send("m,k=a v=1i 0\nbad");
  Checkpoint();
  const size_t files = node_.fs->Files().size();
  Send("m,k=b v=1i 0\nm,k=b v=1i 999999\nworse");
  node_.fs->on_call = [](const SimulatedDisk::Call& call) {
    return call.path.ends_with(".snp") ? ResourceExhausted("no space")
                                       : OkStatus();
  };
  EXPECT_EQ(ErrorOf(node_.engine().Checkpoint()), "no space");
  node_.fs->on_call = [](const SimulatedDisk::Call&) { return OkStatus(); };
  ASSERT_GT(node_.fs->Files().size(), files);

  node_.Restart();
  EXPECT_EQ(node_.fs->Files().size(), files);
  EXPECT_EQ(node_.NextOffset("t", 0), 1);
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("0 k=a v=1"));
  EXPECT_EQ(node_.DeadLetters().size(), 1u);
}

TEST_F(EngineTest, ACheckpointThatLostWritesIsRestoredFromTheRootFile) {
  Send("m,k=a v=1i 0");
  Checkpoint();
  const auto older = node_.store->entries;
  Send("m,k=b v=2i 0");
  Compact();
  for (const auto& entries : {older, decltype(older)()}) {
    node_.store->entries = entries;
    node_.Restart();
    EXPECT_THAT(node_.Top("r"), ElementsAre("k=b -> 2", "k=a -> 1"));
    EXPECT_EQ(node_.NextOffset("t", 0), 2);
  }
}

TEST_F(EngineTest, LostRootAndSnapshotFilesArePublishedAgain) {
  Send("m,k=a v=1i 0");
  Checkpoint();
  Must(node_.fs->Write(kRootFile, "garbage"));
  for (const std::string& path : Files(".snp")) Must(node_.fs->Remove(path));
  node_.Restart();
  EXPECT_THAT(TestNode::RowsOf(node_.OpenCommitted(), "m"),
              ElementsAre("0 k=a v=1"));
}

TEST_F(EngineTest, DataWithoutCheckpointOrRootIsLeftAlone) {
  Send("m,k=a v=1i 0");
  Checkpoint();
  node_.store->entries.clear();
  Must(node_.fs->Remove(kRootFile));
  const auto files = node_.fs->Files();
  EXPECT_THAT(ErrorOf(node_.TryRestart()),
              HasSubstr("restore it from a backup"));
  EXPECT_EQ(node_.fs->Files(), files);
}

TEST_F(EngineTest, ANewerFormatIsRefusedByNameAndLeftUntouched) {
  Send("m,k=a v=1i 0");
  Checkpoint();
  std::string root = Must(node_.fs->Read(kRootFile));
  root[4] = 3;
  root.resize(root.size() - sizeof(uint32_t));
  AppendChecksum(root, 0);
  Must(node_.fs->Write(kRootFile, root));
  const auto files = node_.fs->Files();
  for (const Status& refusal :
       {node_.TryRestart(), StoreReader(node_.fs, nullptr).Open({}).status()})
    EXPECT_THAT(ErrorOf(refusal),
                HasSubstr("memory:root has format version 3 and this weir "
                          "reads versions up to 2"));
  EXPECT_EQ(node_.fs->Files(), files);
}

TEST_F(EngineTest, ADamagedPartIsLeftOutOfMerges) {
  for (int i = 0; i < 4; ++i) {
    Send(Cat("m,k=a v=1i ", i));
    Checkpoint();
  }
  const std::string damaged = Files("fv.bin")[0];
  Must(node_.fs->Truncate(damaged, 1));
  EXPECT_TRUE(Must(node_.engine().MergeSome(never_)));
  EXPECT_FALSE(Must(node_.engine().MergeSome(never_)));
  EXPECT_EQ(Files("timestamps.bin").size(), 4u);
  EXPECT_THAT(ErrorOf(node_.engine().Compact(never_, [](StoreSize) {})),
              HasSubstr(damaged));
}

TEST_F(EngineTest, ExpiredSegmentsLeaveRowsRankingsAndDisk) {
  const int64_t now = NowNanos() / kSecond;
  node_.config_text.replace(node_.config_text.find("shards: 1"), 9,
                            "segment: 1h");
  for (const int hours : {0, 1, 5, 50})
    Send(Cat("m,k=a v=1i ", now - hours * 3600));
  Checkpoint();
  node_.config_text.replace(node_.config_text.find("segment: 1h"), 11,
                            "segment: 1h, ttl: 3h");
  node_.Restart();
  Rebuild();
  Send(Cat("m,k=late v=1i ", now - 6 * 3600));
  Checkpoint();
  EXPECT_EQ(node_.RowsOf("m").size(), 2u);
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 2"));
  EXPECT_LE(Files("/metadata").size(), 4u);
  for (const auto& segment : node_.engine().committed()->segments)
    EXPECT_GE(segment->times.last, (now - 3 * 3600) * kSecond);
}

TEST_F(EngineTest, ExpiredSegmentsFreeTheirOpenWindows) {
  node_.config_text.replace(node_.config_text.find("shards: 1"), 9,
                            "segment: 1h, ttl: 3h");
  const auto now = std::make_shared<int64_t>(NowNanos() - 5 * kHour);
  node_.clock = [now] { return *now; };
  node_.Restart();
  for (int key = 0; key < 1000; ++key)
    Send(Cat("m,k=", key, " v=1i ", *now / kSecond));
  Checkpoint();
  const size_t open = node_.engine().memtable().usage().rankings;
  *now += 5 * kHour;
  Checkpoint();
  EXPECT_LT(node_.engine().memtable().usage().rankings, open / 10);
  Send(Cat("m,k=a v=2i ", *now / kSecond));
  Checkpoint();
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 2"));
  Rebuild();
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 2"));
}

TEST_F(EngineTest, ADroppedRuleLosesItsRankingsInAMerge) {
  for (int i = 0; i < 2; ++i) {
    Send(Cat("m,k=a v=1i ", i));
    Checkpoint();
  }
  node_.config_text = "sources: [{topic: t, format: influx, group: g}]";
  node_.Restart();
  Compact();
  EXPECT_EQ(node_.engine()
                .committed()
                ->segments[0]
                ->snapshots[kFirstShardSlot]
                .parts.at(0)
                .rows,
            2u);
  EXPECT_THAT(node_.engine().committed()->progress.rules, IsEmpty());
}

}  // namespace

}  // namespace weir
