#include "pipeline/replay/replay.h"
#include "pipeline/maintenance/reset.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string ConfigWith(std::string_view timestamp,
                       std::string_view group = "g") {
  const auto declare = [](std::string_view name) {
    return Cat("- {name: ", name, ", measures: [{name: m",
               ", entity: [k], tags: {k: string, z: string}, fields: {v: "
               "int}}], topn: [{name: ",
               name, ", measure: m, field: v, reduce: sum}]}\n");
  };
  return Cat("sources: [{topic: t, format: json, group: ", group,
             ", measure: m, timestamp: ", timestamp,
             ", precision: ns}]\ngroups:\n", declare("g"), declare("h"));
}

class ReplayTest : public testing::Test {
 protected:
  // Under `made`, all rows of a key overwrite each other, and the last is
  // rejected.
  ReplayTest() {
    for (const char* record :
         {R"({"at":1,"made":0,"k":"a","v":1})",
          R"({"at":2,"made":0,"k":"a","v":2})",
          R"({"at":3,"made":0,"k":"b","v":4})", R"({"at":4,"k":"b","v":8})"})
      node_.Send("t", record);
    Reconfigure(ConfigWith("at"));
  }

  void Reconfigure(std::string config) {
    Must(node_.engine().Checkpoint());
    node_.config_text = std::move(config);
    node_.Restart();
  }

  static v1::ReplayRequest Range(int64_t from, int64_t to = 99,
                                 const std::string& into = "") {
    v1::ReplayRequest request;
    request.set_topic("t");
    request.mutable_from()->set_offset(from);
    request.mutable_to()->set_offset(to);
    request.set_into(into);
    return request;
  }

  Status Replay(const v1::ReplayRequest& request) {
    reply_.Clear();
    return node_.Replay(request, reply_);
  }

  PartitionProgress Progress() {
    return node_.Open().progress.partitions.at(node_.SourcePartitionOf("t", 0));
  }

  TestNode node_{ConfigWith("made")};
  v1::AdminReply reply_;
  StopFlag never_;
};

TEST_F(ReplayTest, SwapsRowsDeadLettersRankingsAndTotals) {
  ASSERT_THAT(node_.Top("g"), ElementsAre("k=b -> 4", "k=a -> 2"));
  ASSERT_EQ(node_.DeadLetters().size(), 1u);
  for (int round = 0; round < 2; ++round) {
    Must(Replay(Range(0)));
    EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a v=1", "2 k=a v=2",
                                               "3 k=b v=4", "4 k=b v=8"));
    EXPECT_THAT(node_.Top("g"), ElementsAre("k=b -> 12", "k=a -> 3"));
    EXPECT_THAT(node_.DeadLetters(), IsEmpty());
    EXPECT_EQ(Progress().rows, 4);
    EXPECT_EQ(Progress().rejected, 0);
  }
}

TEST_F(ReplayTest, AnOverwrittenRowShowsAgainAlsoAfterAMerge) {
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  Must(Replay(Range(1, 2)));
  EXPECT_THAT(node_.RowsOf("m"),
              ElementsAre("0 k=a v=1", "0 k=b v=4", "2 k=a v=2"));
  EXPECT_EQ(node_.DeadLetters().size(), 1u);
}

TEST_F(ReplayTest, KeepsTheRowsOfRecordsThatAreCompactedAway) {
  node_.log.partitions[{"t", 0}].entries[2].gone = true;
  node_.log.partitions[{"t", 0}].entries[3].gone = true;
  Must(Replay(Range(0)));
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  EXPECT_THAT(node_.RowsOf("m"),
              ElementsAre("0 k=b v=4", "1 k=a v=1", "2 k=a v=2"));
  EXPECT_EQ(node_.DeadLetters().size(), 1u);
  EXPECT_EQ(reply_.replayed(0).kept_rows(), 1);
}

TEST_F(ReplayTest, RefusesWhatTheLogNoLongerHolds) {
  node_.Expire("t", 0, 2);
  EXPECT_THAT(
      ErrorOf(Replay(Range(1))),
      HasSubstr(
          "no longer holds offset 1 of t partition 0: it starts at offset 2"));
  v1::ReplayRequest by_time = Range(0);
  by_time.mutable_from()->set_time(0);
  EXPECT_THAT(ErrorOf(Replay(by_time)),
              HasSubstr("no longer holds the records from"));
  EXPECT_THAT(ErrorOf(Replay(Range(50))), HasSubstr("beyond the end"));
  EXPECT_THAT(ErrorOf(Replay(Range(4, 3))), HasSubstr("before --from"));
}

TEST_F(ReplayTest, RefusesALogThatWasMadeAnew) {
  node_.log.partitions[{"t", 0}].entries[3].value = "{}";
  EXPECT_THAT(ErrorOf(Replay(Range(0))),
              HasSubstr("weir reset --topic t --partition 0"));
}

TEST_F(ReplayTest, GoesOnAfterAnOutageUnlessTheLogHasChanged) {
  for (const bool changes : {true, false}) {
    const auto log = node_.log.partitions;
    int polls = 0;
    node_.log.on_poll = [&] {
      // The first poll is the check of the last record, and the second gives
      // two.
      if (++polls != 3) return OkStatus();
      if (changes) node_.log.partitions[{"t", 0}].entries[1].value = "{}";
      return Unavailable("the broker is down");
    };
    EXPECT_THAT(ErrorOf(Replay(Range(0))),
                HasSubstr(changes ? "changed during the replay" : "OK"));
    EXPECT_EQ(node_.RowsOf("m").size(), changes ? 2u : 4u);
    node_.log.partitions = log;
  }
}

TEST_F(ReplayTest, APreviewCountsWhatTheReplayThenDoes) {
  const auto files = node_.fs->Files();
  const View view = node_.Open({.dead_letters = true});
  LiveCatalog catalog(view.progress.catalog);
  v1::AdminReply preview;
  Must(PreviewReplay(
      Range(1), {node_.config().sources, node_.log, catalog}, view,
      node_.budget, 0, never_, [](const ProgressNote&) {}, preview));
  EXPECT_EQ(node_.fs->Files(), files);
  Must(Replay(Range(1)));
  EXPECT_EQ(preview.ShortDebugString(), reply_.ShortDebugString());
  EXPECT_THAT(
      preview.ShortDebugString(),
      HasSubstr("from: 1 to: 4 old_rows: 2 new_rows: 3 old_rejected: 1"));
}

TEST_F(ReplayTest, ABackfillAndAReplayLeaveEachOthersGroupAlone) {
  for (int round = 0; round < 2; ++round) Must(Replay(Range(0, 99, "h")));
  EXPECT_THAT(node_.Top("h"), ElementsAre("k=b -> 12", "k=a -> 3"));
  EXPECT_THAT(node_.Top("g"), ElementsAre("k=b -> 4", "k=a -> 2"));
  EXPECT_EQ(node_.DeadLetters().size(), 1u);
  EXPECT_EQ(Progress().rows, 3);
  Reconfigure(ConfigWith("v"));
  Must(Replay(Range(0)));
  EXPECT_EQ(node_.RowsOf("m").size(), 8u);
  EXPECT_THAT(node_.Top("h"), ElementsAre("k=b -> 12", "k=a -> 3"));
}

TEST_F(ReplayTest, MovesRowsOutOfAGroupThatTheSourceNoLongerNames) {
  Reconfigure(ConfigWith("at", "h"));
  Must(Replay(Range(0)));
  EXPECT_THAT(node_.Top("g"), IsEmpty());
  EXPECT_THAT(node_.Top("h"), ElementsAre("k=b -> 12", "k=a -> 3"));
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  Must(node_.engine().Checkpoint());
  EXPECT_THAT(Must(node_.fs->List("groups")), ElementsAre("h"));
}

TEST_F(ReplayTest, IntoLeavesTheFirstGroupAloneAlsoAfterASwitch) {
  Must(Replay(Range(0, 2, "h")));
  Reconfigure(ConfigWith("at", "h"));
  Must(Replay(Range(0, 99, "h")));
  EXPECT_THAT(node_.Top("g"), ElementsAre("k=b -> 4", "k=a -> 2"));
  EXPECT_THAT(node_.Top("h"), ElementsAre("k=b -> 12", "k=a -> 3"));
}

TEST_F(ReplayTest, ADeleteFollowsItsSourceToAnotherGroup) {
  Must(node_.Delete("m", {{"k", "b"}}));
  Reconfigure(ConfigWith("at", "h"));
  Must(Replay(Range(0)));
  EXPECT_THAT(node_.Top("h"), ElementsAre("k=a -> 3"));
}

TEST_F(ReplayTest, ADeleteOutlastsAShorterTtl) {
  Must(node_.Delete("m", {{"k", "b"}}, {0, 9}));
  std::string config = ConfigWith("at");
  Reconfigure(config.replace(config.find("name: g,"), 8, "name: g, ttl: 1d,"));
  Reconfigure(ConfigWith("at"));
  Must(Replay(Range(0)));
  EXPECT_THAT(node_.Top("g"), ElementsAre("k=a -> 3"));
}

TEST_F(ReplayTest, FailsRatherThanLoseRowsToALimitThatTheOldOnesFill) {
  std::string config = "limits: {series: 2}\n" + ConfigWith("at");
  Reconfigure(config.replace(config.find("precision"), 0, "columns: {k: v}, "));
  EXPECT_THAT(ErrorOf(Replay(Range(0))), HasSubstr("raise that limit"));
  EXPECT_THAT(node_.Top("g"), ElementsAre("k=b -> 4", "k=a -> 2"));
}

TEST_F(ReplayTest, AResetEndsTheOldGenerationForDeletesAndReplays) {
  node_.log.partitions[{"t", 0}].entries[3].value = "{}";
  EXPECT_THAT(ErrorOf(node_.Delete("m", {})), HasSubstr("weir reset"));
  v1::ResetRequest reset;
  reset.set_topic("t");
  reset.mutable_to()->set_offset(3);
  Engine& engine = node_.engine();
  Must(ApplyResets(
      Must(PlanResets(reset,
                      {node_.config().sources, node_.log, engine.catalog()},
                      engine.memtable().partitions(), never_)),
      engine));
  EXPECT_GT(Progress().log_start, 3);
  for (const char* into : {"", "h"})
    EXPECT_THAT(ErrorOf(Replay(Range(0, 99, into))),
                HasSubstr("was reset to offset 3"));
}

TEST_F(ReplayTest, BringsNoDeletedRowBack) {
  Must(node_.Delete("m", {{"k", "b"}}));
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  node_.Restart();
  node_.Send("t", R"({"at":5,"k":"b","v":16})");
  Must(Replay(Range(0)));
  Must(Replay(Range(0, 99, "h")));
  for (const char* rule : {"g", "h"})
    EXPECT_THAT(node_.Top(rule), ElementsAre("k=b -> 16", "k=a -> 3")) << rule;
}

TEST_F(ReplayTest, ADeletedRowGoesOnHidingTheOneItOverwrote) {
  node_.Send("t", R"({"at":7,"k":"c","z":"old","v":1})");
  Must(node_.engine().Checkpoint());
  node_.Send("t", R"({"at":7,"k":"c","z":"new","v":2})");
  Must(node_.Delete("m", {{"z", "new"}}));
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(node_.RowsOf("m"), ElementsAre("0 k=a v=2", "0 k=b v=4"));
    Must(node_.engine().Compact(never_, [](StoreSize) {}));
  }
}

TEST_F(ReplayTest, ADeleteHoldsThroughAChangeOfItsTagAndEndsWithItsRecords) {
  node_.Send("t", R"({"at":7,"k":"c","z":"1","v":1})");
  Must(node_.Delete("m", {{"z", "1"}}));
  std::string config = ConfigWith("at");
  Reconfigure(config.replace(config.find("z: string"), 9, "y: int"));
  EXPECT_EQ(node_.RowsOf("m").size(), 2u);
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  EXPECT_EQ(node_.engine().committed()->tombstones.size(), 1u);
  node_.Expire("t", 0, 5);
  Must(node_.engine().Checkpoint());
  // Only what later imports need is left of it.
  const Tombstones left = node_.engine().committed()->tombstones;
  ASSERT_EQ(left.size(), 1u);
  EXPECT_THAT(left.begin()->second->offsets, IsEmpty());
  EXPECT_EQ(node_.RowsOf("m").size(), 2u);
}

}  // namespace

}  // namespace weir
