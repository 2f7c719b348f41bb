// A keyed topic is a changelog: each kind of change leaves the source table's
// current state.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "common/base/text.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {
namespace {

using namespace std::string_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class ChangelogTest : public testing::Test {
 protected:
  // The source "t" fills the property "r".
  void DeclareProperty(const std::string& settings, const std::string& tags) {
    node_ = std::make_unique<TestNode>(Cat(
        "sources: [{topic: t, format: json, group: g, property: r, ", settings,
        "}]\ngroups: [{name: g, tombstone_ttl: 1d, properties: [{name: r, "
        "tags: {",
        tags, "}}]}]"));
  }
  // It fills the measure "r", whose rule "top" sums `n` by `by`.
  void DeclareMeasure(const std::string& settings, const std::string& entity,
                      const std::string& by) {
    node_ = std::make_unique<TestNode>(
        Cat("sources: [{topic: t, format: json, group: g, measure: r, "
            "precision: s, ",
            settings, "}]\ngroups: [{name: g, measures: [{name: r, entity: [",
            entity,
            "], tags: {id: int, sku: string}, fields: {n: int}}], topn: "
            "[{name: top, "
            "measure: r, reduce: sum, field: n, by: [",
            by, "]}]}]"));
  }

  void Send(std::string_view key, std::optional<std::string_view> value,
            int32_t partition = 0) {
    node_->Decode("t", partition, value, clock_ += kMillisecond, key);
    node_->Submit();
  }
  // Debezium's envelope. `at` is when the connector saw the change.
  void Change(std::string_view key, std::string_view op,
              std::string_view before, std::string_view after,
              int32_t partition = 0, int64_t at = 0) {
    Send(key,
         Cat(R"({"before":)", before, R"(,"after":)", after,
             R"(,"source":{"table":"orders"},"op":")", op, R"(","ts_ms":)",
             at != 0 ? at : clock_ / kMillisecond, '}'),
         partition);
  }

  // Without their times. They must be the same after a commit and two merges.
  std::vector<std::string> Rows(const Filter& filter = {}) {
    const auto read = [&] {
      std::vector<std::string> rows = node_->RowsOf("r", filter);
      for (std::string& row : rows) row.erase(0, row.find(' ') + 1);
      std::ranges::sort(rows);
      return rows;
    };
    const std::vector<std::string> rows = read();
    for (int round = 0; round < 2; ++round) {
      Must(node_->engine().Compact(StopFlag(), [](StoreSize) {}));
      EXPECT_EQ(read(), rows);
    }
    return rows;
  }

  std::unique_ptr<TestNode> node_;
  // Old enough for merges to drop deletions.
  int64_t clock_ = NowNanos() - 3 * kDay;
};

TEST_F(ChangelogTest, ANullRecordDeletesThePropertyWhoseIdIsAFieldOfTheKey) {
  DeclareProperty("envelope: debezium, columns: {id: $key.id}", "name: string");
  Change(R"({"id":1})", "c", "null", R"({"id":1,"name":"kept"})");
  Change(R"({"id":2})", "c", "null", R"({"id":2,"name":"gone"})");
  Send(R"({"id":2})", std::nullopt);
  EXPECT_THAT(Rows(), ElementsAre("id=1 name=kept"));
  EXPECT_THAT(node_->DeadLetters(), IsEmpty());
  EXPECT_THAT(node_->Open().progress.partitions.begin()->second.unmapped.counts,
              IsEmpty());
}

TEST_F(ChangelogTest, ANullRecordCannotNameAnIdThatComesFromTheValue) {
  DeclareProperty("columns: {id: code}", "name: string");
  Send("k", R"({"code":"c1","name":"a"})");
  Send("k", std::nullopt);
  EXPECT_THAT(Rows(), ElementsAre("id=c1 name=a"));
  EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr("`id: $key`")));
  EXPECT_THAT(node_->config().warnings,
              ElementsAre(HasSubstr("a null record cannot delete")));
}

TEST_F(ChangelogTest,
       AKeyWithOneFieldIsThatFieldAndOneWithSeveralIsCompactJson) {
  DeclareProperty("key: json", "n: int");
  Send(R"({ "id" : "a\"b" })", R"({"n":1})");
  Send(R"({"order": 7, "line": "x"})", R"({"n":2})");
  Send(R"({"id":123456789012345678901234567890})", R"({"n":3})");
  Send(R"("plain")", R"({"n":4})");
  Send("\0\0\0\0\x09{\"id\":5}"s, R"({"n":5})");
  Send("nonsense", R"({"n":6})");
  EXPECT_THAT(Rows(), ElementsAre("id=123456789012345678901234567890 n=3",
                                  "id=5 n=5", "id=a\"b n=1", "id=plain n=4",
                                  R"(id={"order":7,"line":"x"} n=2)"));
  EXPECT_THAT(node_->DeadLetters(),
              ElementsAre(HasSubstr("the source's `key`")));
}

TEST_F(ChangelogTest,
       AnIntegerKeyIsReadAsTheSourceSaysWhateverItsBytesLookLike) {
  DeclareProperty("key: int32", "n: int");
  Send("1234", R"({"n":1})");
  Send("\xff\xff\xff\xfe", R"({"n":2})");
  Send("\0\0\0\x07"s, R"({"n":3})");
  Send("\0\0\0\x07"s, std::nullopt);
  Send("12345", R"({"n":4})");
  EXPECT_THAT(Rows(), ElementsAre("id=-2 n=2", "id=825373492 n=1"));
  EXPECT_THAT(
      node_->DeadLetters(),
      ElementsAre(HasSubstr("has 5 bytes, but the source's `key` is int32")));

  DeclareProperty("", "n: int");
  Send("\0\0\0\x07"s, R"({"n":1})");
  Send("\0\0\0\x07"s, std::nullopt);
  EXPECT_THAT(Rows(), IsEmpty());
  EXPECT_THAT(node_->DeadLetters(),
              AllOf(testing::SizeIs(2),
                    testing::Each(HasSubstr("the source's `key`"))));
}

TEST_F(ChangelogTest, EachOfDebeziumsFormsOfADeletionDeletes) {
  DeclareProperty("envelope: debezium", "n: int");
  for (const char* id : {"1", "2", "3", "4", "5"})
    Change(Cat(R"({"id":)", id, '}'), "r", "null", R"({"n":1})");
  Change(R"({"id":1})", "d", "null", "null");
  Send(R"({"schema":{"type":"struct"},"payload":{"id":2}})",
       R"({"schema":null,"payload":null})");
  Send(R"({"id":3})", "null");
  // Without a key, `before` has the ID.
  Change("", "d", R"({"id":4})", "null");
  EXPECT_THAT(Rows(), ElementsAre("id=5 n=1"));

  for (const char* settings :
       {"", "envelope: connect", R"(filter: {__deleted: "false"})"}) {
    DeclareProperty(settings, "n: int, deleted: bool");
    Send("a", R"({"n":1,"__deleted":"false"})");
    Send("b", R"({"n":2,"__deleted":"false"})");
    Send("c", R"({"n":3,"deleted":true,"__deleted":"false"})");
    Send("a", R"({"n":"no number","__deleted":"true"})");
    Send("b", R"({"__deleted":true})");
    EXPECT_THAT(Rows(), ElementsAre("deleted=true id=c n=3")) << settings;
    EXPECT_THAT(node_->DeadLetters(), IsEmpty());
  }
}

TEST_F(ChangelogTest,
       ATruncationRemovesTheEarlierRowsOfEveryPartitionInAnyOrderOfArrival) {
  DeclareProperty("envelope: debezium", "n: int");
  Change("a", "c", "null", R"({"n":1})", 0, 1000);
  Change("b", "c", "null", R"({"n":2})", 1, 1001);
  Change("c", "c", "null", R"({"n":3})", 1, 1003);
  Change("", "t", "null", "null", 0, 1002);
  Change("d", "c", "null", R"({"n":4})", 2, 1001);
  Change("e", "c", "null", R"({"n":5})", 0, 1002);
  EXPECT_THAT(Rows(), ElementsAre("id=c n=3", "id=e n=5"));
}

TEST_F(ChangelogTest, TheChangesOfATableThatTheFilterLeavesOutRemoveNothing) {
  DeclareProperty("envelope: debezium, filter: {$source.table: users}",
                  "n: int");
  Send("a", R"({"after":{"n":1},"source":{"table":"users"},"op":"c"})");
  Change("a", "u", "null", R"({"n":2})");
  Change("a", "d", "null", "null");
  Change("", "t", "null", "null");
  EXPECT_THAT(Rows(), ElementsAre("id=a n=1"));
}

TEST_F(ChangelogTest, APlaceholderKeepsTheOldValueOfAnyType) {
  DeclareProperty(
      "envelope: debezium, columns: {color: doc.color}",
      "n: int, body: string, blob: binary, words: string_array, color: string");
  Change(
      "a", "c", "null",
      R"({"n":1,"body":"long","blob":"aGk=","words":["x"],"doc":"{\"color\":\"red\"}"})");
  for (const char* n : {"2", "3"}) {
    Change(
        "a", "u", "null",
        Cat(R"({"n":)", n, R"(,"body":"__debezium_unavailable_value",)",
            R"("blob":"X19kZWJleml1bV91bmF2YWlsYWJsZV92YWx1ZQ==",)",
            R"("words":["__debezium_unavailable_value"],"doc":"__debezium_unavailable_value"})"));
    EXPECT_THAT(Rows({Filter::Op::kIn, "body", {Value::FromText("long")}}),
                ElementsAre(Cat("blob=hi body=long color=red id=a n=", n,
                                " words=[x]")));
  }
  Change("a", "u", "null",
         R"({"n":4,"body":null,"doc":"__debezium_unavailable_value"})");
  EXPECT_THAT(Rows(), ElementsAre("color=red id=a n=4"));
}

TEST_F(ChangelogTest, ANullRecordThatTheFilterLeavesOutDeletesNothing) {
  DeclareProperty("envelope: debezium, filter: {$source.table: {ne: users}}",
                  "n: int");
  Change("1", "c", "null", R"({"n":1})");
  Send("1", R"({"op":"d","before":{},"source":{"table":"users"}})");
  Send("1", std::nullopt);
  EXPECT_THAT(Rows(), ElementsAre("id=1 n=1"));

  DeclareProperty("envelope: debezium, filter: {$partition: 0, $op: [c, u]}",
                  "n: int");
  Change("1", "c", "null", R"({"n":1})");
  Send("1", std::nullopt, 1);
  EXPECT_THAT(Rows(), ElementsAre("id=1 n=1"));
  // It has no operation, so that condition does not count.
  Send("1", std::nullopt, 0);
  EXPECT_THAT(Rows(), IsEmpty());
}

TEST_F(ChangelogTest, ARowSurvivesAChangeOfItsKeyWithinOneMillisecond) {
  constexpr char kRow[] = R"({"time":1770000000,"sku":"a","n":5})";
  for (const int32_t from : {0, 1}) {
    DeclareMeasure("envelope: debezium, timestamp: time", "sku", "sku");
    Change("1", "c", "null", kRow, from);
    Change("1", "d", kRow, "null", from);
    clock_ -= kMillisecond;
    Change("2", "c", "null", kRow, 1 - from);
    EXPECT_THAT(Rows(), ElementsAre("n=5 sku=a"));
  }
}

TEST_F(ChangelogTest, ARowThatMovesKeepsNoValueOfAnotherRow) {
  DeclareMeasure("envelope: debezium, timestamp: time", "id", "id");
  Change("1", "c", "null", R"({"time":1770000000,"id":1,"sku":"old","n":1})");
  Change("", "t", "null", "null");
  Change(
      "2", "u", R"({"time":1770000000,"id":2,"n":2})",
      R"({"time":1770000000,"id":1,"sku":"__debezium_unavailable_value","n":3})");
  EXPECT_THAT(Rows(), ElementsAre("id=1 n=3"));
  EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr("stored without")));
}

TEST_F(ChangelogTest, AChangeToElementsWithTimesOfTheirOwnIsADeadLetter) {
  DeclareMeasure("envelope: debezium, each: items, timestamp: items.at", "sku",
                 "sku");
  constexpr char kRow[] = R"({"items":[{"at":1770000000,"sku":"a","n":1}]})";
  Change("1", "c", "null", kRow);
  EXPECT_THAT(node_->DeadLetters(), IsEmpty());
  Change("1", "u", kRow, R"({"items":[]})");
  Change("1", "d", kRow, "null");
  EXPECT_THAT(node_->DeadLetters(),
              AllOf(testing::SizeIs(2),
                    testing::Each(HasSubstr("no time outside the elements"))));
  EXPECT_THAT(node_->config().warnings,
              ElementsAre(HasSubstr("lies in the elements")));
}

TEST_F(ChangelogTest, TheLimitOfSeriesDoesNotKeepReplacedElements) {
  DeclareMeasure("each: items, timestamp: time", "sku", "sku");
  node_->config_text += "\nlimits: {series: 100}";
  const auto send = [&](int key, std::string_view items) {
    Send(Cat(key),
         Cat(R"({"time":)", 1770000000 + key, R"(,"items":)", items, '}'));
  };
  for (int key = 0; key < 300; ++key) send(key, R"([{"sku":"a","n":1}])");
  send(299, "[]");
  EXPECT_THAT(Rows(), testing::SizeIs(299));
  EXPECT_THAT(node_->DeadLetters(), IsEmpty());
}

// Debezium's placeholder for an hstore that it sends as a map.
constexpr char kUnchangedMap[] =
    R"({"__debezium_unavailable_value":"__debezium_unavailable_value"})";

// Its placeholder for an array of numbers, with these texts around each.
std::string UnchangedNumbers(std::string_view before, std::string_view after) {
  std::vector<std::string> numbers;
  for (const int byte : std::string_view("__debezium_unavailable_value"))
    numbers.push_back(Cat(before, byte, after));
  return Cat('[', Join(numbers, ","), ']');
}

TEST_F(ChangelogTest, APlaceholderKeepsTheMembersOfAMap) {
  DeclareProperty("envelope: debezium, columns: {color: attrs.color}",
                  "n: int, color: string");
  Change("a", "c", "null", R"({"n":1,"attrs":{"color":"red"}})");
  Change("a", "u", "null", Cat(R"({"n":2,"attrs":)", kUnchangedMap, '}'));
  EXPECT_THAT(Rows(), ElementsAre("color=red id=a n=2"));
  Change("a", "u", "null", R"({"n":3,"attrs":{}})");
  EXPECT_THAT(Rows(), ElementsAre("id=a n=3"));
}

TEST_F(ChangelogTest, APlaceholderKeepsAnArrayOfFloatsOrDecimals) {
  DeclareProperty("envelope: debezium", "list: string_array");
  Change("a", "c", "null", R"({"list":[1.5]})");
  for (const std::string& numbers :
       {UnchangedNumbers("", ".0"), UnchangedNumbers("\"", ".00\"")}) {
    Change("a", "u", "null", Cat(R"({"list":)", numbers, '}'));
    EXPECT_THAT(Rows(), ElementsAre("id=a list=[1.5]"));
  }
}

TEST_F(ChangelogTest, APlaceholderKeepsTheElementsThatPathsName) {
  for (const char* more_tags : {"", ", numbers: int_array"}) {
    DeclareProperty(
        "envelope: debezium, columns: {word: words.1, number: numbers.0}",
        Cat("word: string, number: int", more_tags));
    Change("a", "c", "null", R"({"words":["x","y"],"numbers":[7]})");
    Change("a", "u", "null",
           Cat(R"({"words":["__debezium_unavailable_value"],"numbers":)",
               UnchangedNumbers("", ""), '}'));
    EXPECT_THAT(Rows(), ElementsAre(AllOf(HasSubstr("number=7 "),
                                          HasSubstr("word=y"))));
    Change("a", "u", "null", R"({"words":["z"],"numbers":[95]})");
    EXPECT_THAT(Rows(), ElementsAre(AllOf(HasSubstr("number=95"),
                                          testing::Not(HasSubstr("word=")))));
  }
}

TEST_F(ChangelogTest, APlaceholderKeepsLearnedValues) {
  for (const char* setting : {"", ", each: items", ", filter: {n: 2}"}) {
    SCOPED_TRACE(setting);
    DeclareMeasure(
        Cat("envelope: debezium, timestamp: at, learn: true", setting), "id",
        "id");
    const std::string start = Cat(R"({"id":1,"at":1770000000,)",
                                  std::string_view(setting).ends_with("items")
                                      ? R"("items":[{"sku":"a"}],)"
                                      : R"("sku":"a",)");
    Change(
        "1", "c", "null",
        start + R"("n":1,"attrs":{"color":"red"},"body":"long","list":[7]})");
    Must(node_->engine().Checkpoint());
    node_->Restart();
    Change("1", "u", "null",
           Cat(start, R"("n":2,"attrs":)", kUnchangedMap,
               R"(,"body":"__debezium_unavailable_value","list":)",
               UnchangedNumbers("", ""), '}'));
    EXPECT_THAT(
        Rows(),
        ElementsAre("attrs.color=red body=long id=1 list=[7] n=2 sku=a"));
    EXPECT_THAT(node_->DeadLetters(), IsEmpty());
  }
}

TEST_F(ChangelogTest, AMeasureThatFollowsNoChangelogLearnsNoPlaceholder) {
  DeclareMeasure("timestamp: at, learn: true", "id", "id");
  Send("1", R"({"id":1,"at":1770000000,"body":"long"})");
  Send("1",
       R"({"id":1,"at":1770000000,"body":"__debezium_unavailable_value"})");
  EXPECT_THAT(Rows(), ElementsAre("body=long id=1"));
  EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr("`changelog`")));
}

TEST_F(ChangelogTest, AKeyOfBytesIsAUuidOrHexadecimal) {
  DeclareProperty("key: uuid", "n: int");
  Send(std::string(15, '\0') + '\xff', R"({"n":1})");
  Send("short", R"({"n":2})");
  EXPECT_THAT(Rows(),
              ElementsAre("id=00000000-0000-0000-0000-0000000000ff n=1"));
  EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr("which has 16")));
  DeclareProperty("key: hex", "n: int");
  Send("\xff\x01", R"({"n":1})");
  Send("\xff\x02", R"({"n":2})");
  Send("\xff\x02", std::nullopt);
  EXPECT_THAT(Rows(), ElementsAre("id=ff01 n=1"));
}

TEST_F(ChangelogTest, NoDeleteTakesAKeptValueFromARowThatStays) {
  DeclareProperty("envelope: debezium", "status: string, body: string");
  for (const char* key : {"a", "b"})
    Change(key, "c", "null", R"({"status":"new","body":"long"})");
  Change("c", "c", "null", R"({"status":"spam"})");
  Must(node_->Delete("r", {{"status", "spam"}}));
  Change("a", "u", "null",
         R"({"status":"paid","body":"__debezium_unavailable_value"})");
  for (int round = 0; round < 2; ++round) {
    EXPECT_THAT(Cat(node_->Delete("r", {{"status", "new"}}).message()),
                HasSubstr("--where id=ID"));
    EXPECT_FALSE(node_->Delete("r", {}, {1, 2}).ok());
    Must(node_->engine().Checkpoint());
    node_->Restart();
  }
  Must(node_->Delete("r", {{"id", "b"}}));
  EXPECT_THAT(Rows(), ElementsAre("body=long id=a status=paid"));
}

TEST_F(ChangelogTest, APlaceholderWhoseValueCannotBeHadIsADeadLetter) {
  DeclareProperty("envelope: debezium, filter: {kind: {ne: test}}",
                  "kind: string, body: string");
  Change("a", "c", "null",
         R"({"kind":"real","body":"__debezium_unavailable_value"})");
  Change("a", "u", "null",
         R"({"kind":"__debezium_unavailable_value","body":"new"})");
  EXPECT_THAT(Rows(), ElementsAre("id=a kind=real"));
  EXPECT_THAT(
      node_->DeadLetters(),
      AllOf(testing::SizeIs(2), testing::Each(HasSubstr("REPLICA IDENTITY"))));
}

TEST_F(ChangelogTest, AnUpdateThatFailsTheFilterLeavesTheProperty) {
  for (const bool is_changelog : {true, false}) {
    DeclareProperty(Cat("filter: {status: pending}",
                        is_changelog ? "" : ", changelog: false"),
                    "status: string");
    Send("o1", R"({"status":"pending"})");
    Send("o2", R"({"status":"pending"})");
    Send("o1", R"({"status":"shipped"})");
    EXPECT_EQ(Rows().front(),
              is_changelog ? "id=o2 status=pending" : "id=o1 status=pending");
    EXPECT_EQ(node_->Open().progress.partitions.begin()->second.rows, 2);
  }
}

TEST_F(ChangelogTest, TheElementsOfARecordReplaceThoseOfItsKeysEarlierRecord) {
  DeclareProperty("each: items", "sku: string");
  Send("7", R"({"items":[{"sku":"a"},{"sku":"b"}]})");
  Send("8", R"({"items":[{"sku":"c"}]})");
  Send("9", R"({"items":[{"sku":"d"}]})");
  EXPECT_THAT(Rows(), ElementsAre("id=7/0 sku=a", "id=7/1 sku=b",
                                  "id=8/0 sku=c", "id=9/0 sku=d"));
  Send("7", R"({"items":[{"sku":"a"}]})");
  Send("8", R"({"items":[]})");
  Send("9", std::nullopt);
  EXPECT_THAT(Rows(), ElementsAre("id=7/0 sku=a"));
  EXPECT_EQ(node_->Open().progress.partitions.begin()->second.rows, 5);
}

TEST_F(ChangelogTest, ManyReplacedElementsLeaveTheDiskWithTheirMarkers) {
  DeclareProperty("each: items, columns: {id: items.sku}", "n: int");
  constexpr int kOrders = 2000;
  for (const bool first : {true, false}) {
    for (int order = 0; order < kOrders; ++order)
      Send(Cat(order),
           Cat(R"({"n":1,"items":[{"sku":"a)", order,
               first ? Cat(R"("},{"sku":"b)", order) : "", R"("}]})"));
    Must(node_->engine().Checkpoint());
  }
  EXPECT_EQ(node_->RowsOf("r").size(), kOrders);
  for (const char* key : {"x", "y"}) {
    Send(key, std::nullopt);
    EXPECT_EQ(Rows().size(), kOrders);
  }
  EXPECT_EQ(node_->engine()
                .committed()
                ->segments[0]
                ->snapshots[kDocumentSlot]
                .parts[0]
                .rows,
            kOrders);
}

TEST_F(ChangelogTest, AMeasuresRankingLosesTheElementThatAnUpdateRemoves) {
  DeclareMeasure("each: items, timestamp: at", "id, sku", "sku");
  Send(
      "7",
      R"({"id":7,"at":1770000000,"items":[{"sku":"a","n":5},{"sku":"b","n":9}]})");
  Send("8", R"({"id":8,"at":1770000000,"items":[{"sku":"b","n":1}]})");
  EXPECT_THAT(node_->Top("top"), ElementsAre("sku=b -> 10", "sku=a -> 5"));
  Must(node_->engine().Checkpoint());
  Send("7", R"({"id":7,"at":1770000000,"items":[{"sku":"c","n":2}]})");
  EXPECT_THAT(node_->Top("top"), ElementsAre("sku=c -> 2", "sku=b -> 1"));
  EXPECT_THAT(Rows(), ElementsAre("id=7 n=2 sku=c", "id=8 n=1 sku=b"));
}

TEST_F(ChangelogTest, AKeyThatOnlyChoosesThePartitionReplacesNoRowsOfAMeasure) {
  DeclareMeasure("each: items, timestamp: at", "id, sku", "sku");
  Send("shop", R"({"id":7,"at":1770000000,"items":[{"sku":"a","n":1}]})");
  Send("shop", R"({"id":7,"at":1770000001,"items":[{"sku":"b","n":2}]})");
  Send("shop", R"({"id":8,"at":1770000001,"items":[{"sku":"c","n":3}]})");
  Send("", R"({"id":8,"at":1770000001,"items":[{"sku":"d","n":4}]})");
  EXPECT_EQ(Rows().size(), 4);
}

TEST_F(ChangelogTest, AMeasuresRowIsDeletedOrMovedWhereBeforeIdentifiesIt) {
  DeclareMeasure("envelope: debezium, timestamp: at", "id, sku", "sku");
  const auto row = [](int id, std::string_view sku, int n) {
    return Cat(R"({"id":)", id, R"(,"at":1770000000,"sku":")", sku, R"(","n":)",
               n, '}');
  };
  for (const int id : {1, 2, 3}) Change("", "c", "null", row(id, "a", id));
  EXPECT_THAT(node_->Top("top"), ElementsAre("sku=a -> 6"));
  Change("", "d", row(1, "a", 1), "null");
  Change("", "u", row(2, "a", 2), row(2, "b", 7));
  // With the default replica identity, only the key is real.
  Change("", "d", R"({"id":3,"at":0,"sku":"","n":0})", "null");
  Change("", "d", R"({"id":3,"at":1770000000,"sku":null,"n":null})", "null");
  EXPECT_THAT(node_->Top("top"), ElementsAre("sku=b -> 7", "sku=a -> 3"));
  EXPECT_THAT(Rows(), ElementsAre("id=2 n=7 sku=b", "id=3 n=3 sku=a"));
  EXPECT_THAT(node_->DeadLetters(),
              AllOf(testing::SizeIs(2),
                    testing::Each(HasSubstr("REPLICA IDENTITY FULL"))));

  Change("", "t", "null", "null");
  Change("", "c", "null", row(4, "c", 1));
  EXPECT_THAT(node_->Top("top"), ElementsAre("sku=c -> 1"));
}

TEST_F(ChangelogTest, TheDeletedFlagDeletesAMeasuresRow) {
  DeclareMeasure("timestamp: at", "id", "id");
  for (const char* flag : {"false", "true"}) {
    for (const char* id : {"1", "2"})
      Send("", Cat(R"({"id":)", id, R"(,"at":1770000000,"n":3,"__deleted":")",
                   id == "1"s ? flag : "false", R"("})"));
  }
  EXPECT_THAT(node_->Top("top"), ElementsAre("id=2 -> 3"));
}

TEST_F(ChangelogTest, AMeasureWithoutChangelogKeepsTheHistory) {
  DeclareMeasure("envelope: debezium, timestamp: $ts_ms", "id", "id");
  Change("", "d", R"({"id":1,"n":1})", "null");
  EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr("`changelog`")));
  EXPECT_THAT(node_->config().warnings,
              ElementsAre(HasSubstr("`changelog: false`")));

  DeclareMeasure("envelope: debezium, timestamp: $ts_ms, changelog: false",
                 "id", "id");
  Change("", "c", "null", R"({"id":1,"n":1})");
  Change("", "d", R"({"id":1,"n":1})", "null");
  Change("", "t", "null", "null");
  EXPECT_THAT(Rows(), ElementsAre("id=1 n=1"));
  EXPECT_THAT(node_->DeadLetters(), IsEmpty());
}

TEST_F(ChangelogTest,
       WithinAPartitionTheLaterOffsetWinsWhateverTheProducersClocks) {
  DeclareMeasure("timestamp: at", "id", "id");
  const auto send = [&](int id, int n, int64_t skew_ns, int32_t partition) {
    node_->Decode("t", partition,
                  Cat(R"({"id":)", id, R"(,"at":1770000000,"n":)", n, '}'),
                  clock_ + skew_ns);
    node_->Submit();
  };
  send(1, 1, 5 * kSecond, 0);
  send(1, 2, 0, 0);
  // Between partitions, the timestamps of their last records decide.
  send(2, 3, 5 * kSecond, 0);
  send(2, 4, kSecond, 1);
  send(2, 5, 0, 0);
  EXPECT_THAT(node_->Top("top"), ElementsAre("id=2 -> 4", "id=1 -> 2"));
  node_->Expire("t", 0, 4);
  node_->Expire("t", 1, 1);
  EXPECT_THAT(Rows(), ElementsAre("id=1 n=2", "id=2 n=4"));
}

}  // namespace
}  // namespace weir
