#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class DeclarationsTest : public testing::Test {
 protected:
  DeclarationsTest() {
    Must(
        Declare("entity: [k], tags: {k: string, t: string}, fields: {v: int}"));
    node_.Send("in", R"({"k": "a", "t": "x", "v": 5})");
    Must(node_.engine().Checkpoint());
  }

  Status Declare(const std::string& measure) {
    node_.config_text =
        Cat("sources: [{topic: in, format: json, group: g, measure: m}]\n",
            "groups: [{name: g, measures: [{name: m, ", measure,
            "}], topn: [{name: r, measure: m, field: v, reduce: sum}]}]");
    return node_.TryRestart();
  }

  TestNode node_{""};
};

TEST_F(DeclarationsTest, ARemovedColumnShowsItsValuesAgainWhenItReturns) {
  ASSERT_OK(
      Declare("entity: [k], tags: {k: string}, fields: {w: float, v: int}"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a v=5"));
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 5"));
  EXPECT_EQ(node_.last_result.rows_read, 0u);
  ASSERT_OK(
      Declare("entity: [k], tags: {t: string, k: string}, fields: {v: int}"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a t=x v=5"));
}

TEST_F(DeclarationsTest, ANumberConvertsAndItsRankingsFollow) {
  ASSERT_OK(Declare("entity: [k], tags: {k: string}, fields: {v: float}"));
  node_.Send("in", R"({"k": "b", "v": 0.5})");
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a v=5", "2 k=b v=0.5"));
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 5", "k=b -> 0.5"));
}

TEST_F(DeclarationsTest, AColumnOfAnUnrelatedTypeStartsEmpty) {
  ASSERT_OK(
      Declare("entity: [k], tags: {k: string, t: int}, fields: {v: int}"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a v=5"));
}

TEST_F(DeclarationsTest, TheEntityCannotChange) {
  for (const char* entity :
       {"entity: [k, t], tags: {k: string, t: string}",
        "entity: [], tags: {k: string}", "entity: [k], tags: {k: int}"}) {
    EXPECT_THAT(ErrorOf(Declare(Cat(entity, ", fields: {v: int}"))),
                HasSubstr("is stored as [k]"))
        << entity;
  }
}

TEST_F(DeclarationsTest, AGroupCannotChangeItsKind) {
  node_.config_text = "groups: [{name: g, streams: [{name: s}]}]";
  EXPECT_THAT(ErrorOf(node_.TryRestart()), HasSubstr("holds measures"));
}

TEST_F(DeclarationsTest, AMeasureThatLeavesTheConfigKeepsItsRows) {
  node_.config_text = "";
  node_.Restart();
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1 k=a t=x v=5"));
}

}  // namespace

}  // namespace weir
