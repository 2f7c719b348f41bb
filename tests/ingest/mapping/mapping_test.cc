#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/source_fixture.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;
using MappingTest = SourceFixture;

TEST_F(MappingTest, ColumnsComeFromTheRecordFromConstantsAndFromDefaults) {
  Declare(
      "format: json, columns: {id: $key, from: $topic, at: $offset, env: "
      "{value: prod}, n: {default: 7}, "
      "c: {path: geo.c, default: none}, odd: $$key}",
      "id: string, from: string, at: int, env: string, n: int, c: string, odd: "
      "int",
      "entity: [id, c]");
  Read(R"({"n":1,"geo":{"c":"DE"},"env":"x","$key":5})", "a");
  ReadOn(R"({"n":1,"geo":{"c":"DE"},"env":"x","$key":5})", "b");
  EXPECT_THAT(ReadOn(R"({"n":null})"),
              ElementsAre("0 at=0 c=DE env=prod from=in id=a n=1 odd=5",
                          "0 at=1 c=DE env=prod from=in id=b n=1 odd=5",
                          "0 at=2 c=none env=prod from=in n=7"));
}

TEST_F(MappingTest, AKeyMayBeJsonOrAnIntegerInBytes) {
  Declare("format: json, columns: {id: $key.id}", "id: int");
  EXPECT_THAT(Read("{}", R"({"id":42,"more":1})"), ElementsAre("0 id=42"));
  EXPECT_THAT(Read("{}", "plain"), IsRejected("the key: invalid JSON"));
  Declare("format: json, columns: {id: $key}", "id: int");
  EXPECT_THAT(Read("{}", "1234"), ElementsAre("0 id=1234"));
  const std::string_view eight_bytes("\0\0\0\0\0\0\1\2", 8);
  EXPECT_THAT(Read("{}", eight_bytes), IsRejected("the source's `key`"));
  Declare("format: json, key: int64, columns: {id: $key}", "id: int");
  EXPECT_THAT(Read("{}", eight_bytes), ElementsAre("0 id=258"));
  Declare("format: json, key: int32, columns: {id: $key}", "id: string");
  EXPECT_THAT(Read("{}", "\xff\xff\xff\xfe"), ElementsAre("0 id=-2"));
  Declare("format: json, columns: {id: $key}", "id: binary");
  EXPECT_THAT(Read("{}", "\xff\x01"), ElementsAre("0 id=\xff\x01"));
}

TEST_F(MappingTest, EachElementIsARowWithTheFieldsAroundIt) {
  Declare(
      "format: json, each: orders.items, columns: {order: orders.id, item: "
      "orders.items.id}",
      "shop: string, order: int, item: int, qty: int");
  EXPECT_THAT(
      Read(
          R"({"orders":[{"items":[{"id":1,"qty":2},{"id":2},{"id":3,"qty":"x"}],"id":10},
                                 {"id":11,"items":[]},{"id":12,"Items":{"ID":4,"Qty":5}}],"shop":"a"})"),
      ElementsAre("0 item=1 order=10 qty=2 shop=a", "0 item=2 order=10 shop=a",
                  "0 item=4 order=12 qty=5 shop=a",
                  R"(! "qty": "x" is not a number)"));
  EXPECT_THAT(Read(R"({"shop":"a","orders":null})"), IsEmpty());
  EXPECT_EQ(Progress().filtered, 1);
  Declare("format: json, each: words", "words: string, n: int");
  EXPECT_THAT(Read(R"({"words":["a","b"],"n":1})"),
              ElementsAre("0 n=1 words=a", "0 n=1 words=b"));
}

TEST_F(MappingTest, ANameInBothTheElementAndTheRecordNeedsAPath) {
  const std::string record =
      R"({"price":30,"items":[{"sku":"a","price":10},{"sku":"b","price":20}]})";
  Declare("format: json, each: items, filter: {items.sku: a}",
          "sku: string, price: int");
  EXPECT_THAT(Read(record), IsRejected("the path items.price or $.price"));
  Declare(
      "format: json, each: items, filter: {items.sku: a}, columns: {price: "
      "$.price}",
      "sku: string, price: int");
  EXPECT_THAT(Read(record), ElementsAre("0 price=30 sku=a"));
  Declare(
      "format: json, each: items, filter: {sku: b}, columns: {part: "
      "items.price}",
      "price: int, part: int, sku: string");
  EXPECT_THAT(Read(record), ElementsAre("0 part=20 price=30 sku=b"));
}

TEST_F(MappingTest, AFieldThatAPathNamesStillFillsTheColumnOfItsName) {
  Declare(
      "format: json, timestamp: eventTime, precision: ns, columns: {p: "
      "unitPrice}",
      "event_time: int, unit_price: int, p: int");
  const std::string row = R"({"eventTime":5,"unitPrice":7})";
  EXPECT_THAT(Read(row + row),
              testing::Each("5 event_time=5 p=7 unit_price=7"));
  Declare("format: json, each: items, timestamp: items.ts, precision: ns",
          "ts: int");
  EXPECT_THAT(Read(R"({"items":[{"ts":3}]})"), ElementsAre("3 ts=3"));
}

TEST_F(MappingTest, ADateAndATimeOfDayMakeOneTime) {
  Declare("format: csv, timestamp: [day, clock], timezone: Europe/Berlin",
          "n: int");
  EXPECT_THAT(Read("day;clock;n\n31.01.2026;3:05 PM;1\n31.01.2026;;2"),
              ElementsAre("1769868300000000000 n=1",
                          testing::HasSubstr("time of day is missing")));
}

TEST_F(MappingTest, WhatIsNotTheObjectThatAPathExpectsIsCounted) {
  Declare("format: json, columns: {u: a.u, v: b.v}", "u: int, v: int");
  EXPECT_THAT(Read(R"({"a":"text","b":[{"v":1}]})"), ElementsAre("0"));
  EXPECT_THAT(Progress().unmapped.counts,
              ElementsAre(Pair("a", 1), Pair("b", 1)));
}

TEST_F(MappingTest, AKeyThatComesTwiceGivesItsLastValueEachTime) {
  Declare("format: json", "a: int");
  EXPECT_THAT(Read("{\"a\":1,\"a\":null}\n{\"a\":1,\"a\":null}"),
              ElementsAre("0", "0"));
}

TEST_F(MappingTest, AFilterTestsColumnsAndPathsBeforeAnythingIsRejected) {
  Declare(
      "format: json, filter: {kind: [buy, sell], n: {gt: 1}, meta.v: {ge: 2}, "
      "zip: {ne: '007'}}",
      "n: int, f: float");
  EXPECT_THAT(Read(R"({"kind":"buy","n":2,"meta":{"v":"10"},"zip":"7"}
{"kind":"view","n":"bad","f":"bad","meta":{"v":2}}
{"kind":"buy","n":1,"meta":{"v":2}}
{"kind":"buy","n":3,"meta":{"v":1.5}}
{"kind":"buy","n":4,"meta":{"v":2},"zip":"007"}
{"n":5,"meta":{"v":2}}
{"kind":"sell","n":"bad","meta":{"v":2}})"),
              ElementsAre("0 n=2", R"(! "n": "bad" is not a number)"));
  EXPECT_EQ(Progress().filtered, 5);
}

TEST_F(MappingTest, ConnectsSchemaGivesDecimalsAndTimesTheirMeaning) {
  Declare("format: json, envelope: connect, timestamp: at",
          "price: float, day: string, n: int");
  const std::string schema = R"({"type":"struct","fields":[
      {"field":"price","type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}},
      {"field":"day","type":"int32","name":"org.apache.kafka.connect.data.Date"},
      {"field":"at","type":"int64","name":"org.apache.kafka.connect.data.Timestamp"}]})";
  EXPECT_THAT(
      Read(Cat(
          R"({"payload":{"price":"+y4=","day":20484,"at":5,"n":1},"schema":)",
          schema, '}')),
      ElementsAre("5000000 day=2026-01-31 n=1 price=-12.34"));
  EXPECT_THAT(
      ReadOn(
          R"({"at":1770000000,"price":1,"day":7} {"schema":null,"payload":null})"),
      ElementsAre("1770000000000000000 day=7 price=1",
                  "5000000 day=2026-01-31 n=1 price=-12.34"));
  EXPECT_THAT(Progress().unmapped.counts, IsEmpty());
}

TEST_F(MappingTest, DebeziumGivesTheRowAfterAChangeAndADeletionIfAskedFor) {
  const std::string changes =
      R"({"before":null,"after":{"id":1,"v":"a"},"op":"c","source":{"table":"t"},"ts_ms":1}
{"schema":{},"payload":{"before":{"id":1,"v":"a"},"after":{"id":1,"v":null},"op":"u","source":{"table":"t"}}}
{"before":{"id":1,"v":"z"},"after":null,"op":"d","source":{"table":"t"}}
{"op":"t"})";
  Declare("format: json, envelope: debezium", "id: int, v: string");
  Read(changes);
  EXPECT_THAT(ReadOn(std::nullopt), ElementsAre("0 id=1", "0 id=1 v=a"));
  EXPECT_EQ(Progress().filtered, 3);
  EXPECT_THAT(Progress().unmapped.counts, IsEmpty());
  Declare(
      "format: json, envelope: debezium, columns: {op: $op, old: $before.v, "
      "table: $source.table}",
      "id: int, v: string, op: string, old: string, table: string");
  EXPECT_THAT(Read(changes), ElementsAre("0 id=1 old=a op=u table=t",
                                         "0 id=1 old=z op=d table=t v=z",
                                         "0 id=1 op=c table=t v=a"));
  EXPECT_THAT(Read(R"({"id":1})"), IsRejected("not Debezium's envelope"));
  EXPECT_THAT(Read(R"({"op":"c","after":"{}"})"),
              IsRejected("`after` is not an object"));
  Declare("format: json, envelope: debezium, columns: {op: $op}",
          "op: string, l: int_array");
  EXPECT_THAT(Read(R"({"op":"d","before":{"l":[1]}})"),
              ElementsAre("0 l=[1] op=d"));
}

TEST_F(MappingTest, FieldsThatNobodyNamesAreCountedAndStaySo) {
  Declare("format: json, columns: {c: geo.c}", "c: string");
  const std::string row = R"({"geo":{"c":"DE","lat":1},"ua":{"os":"x","v":2}})";
  Read(Cat(row, row, row));
  ReadOn(R"({"ua":1})");
  Must(node_->engine().Checkpoint());
  node_->Restart();
  EXPECT_THAT(Progress().unmapped.counts,
              ElementsAre(Pair("geo.lat", 3), Pair("ua", 4)));
  for (int i = 0; i < 100; ++i) ReadOn(Cat("{\"k", i, "\":1}"));
  EXPECT_EQ(Progress().unmapped.counts.size(), FieldCounts::kMaxPaths + 1);
}

TEST_F(MappingTest, LearnedColumnsDoNotDependOnOrderAndSurviveARestart) {
  std::vector<std::string> records = {
      R"({"k":"a","n":1,"geo":{"c":"DE"},"l":[1,2]})",
      R"({"k":"b","n":1.5,"on":true,"l":[]})",
      R"({"k":"c","n":"many","deep":[{"x":1}]})"};
  do {
    Declare("format: json, learn: yes", "k: string", "entity: [k]");
    for (const std::string& record : records) ReadOn(record);
    Must(node_->engine().Checkpoint());
    node_->Restart();
    EXPECT_THAT(ReadOn(R"({"k":"d","n":2})"),
                ElementsAre("0 geo.c=DE k=a l=[1,2] n=1", "0 k=b n=1.5 on=true",
                            "0 k=c n=many", "0 k=d n=2"));
    EXPECT_THAT(Progress().unmapped.counts, ElementsAre(Pair("deep", 1)));
  } while (std::ranges::next_permutation(records).found);
  Declare("format: csv, learn: true", "k: string");
  EXPECT_THAT(Read("k,zip,n\na,01234,5"), ElementsAre("0 k=a n=5 zip=01234"));
}

TEST(SharedTopicTest, EachSourceTakesItsRowsAndTheOffsetsAreOne) {
  TestNode node(R"(
sources:
- {topic: in, format: json, group: g, stream: views, timestamp: t, filter: {kind: view}}
- {topic: in, format: json, group: h, measure: stock, timestamp: t, each: items}
groups:
- {name: g, streams: [{name: views, tags: {page: string}}]}
- {name: h, measures: [{name: stock, entity: [sku], tags: {sku: string}, fields: {n: int}}]}
)");
  node.Send("in", R"({"t":0,"kind":"view","page":"/a","extra":1})");
  node.Send(
      "in",
      R"({"t":0,"kind":"count","items":[{"sku":"x","n":1},{"sku":"y","n":2}]})");
  EXPECT_THAT(node.RowsOf("views"), ElementsAre("0 page=/a"));
  EXPECT_THAT(node.RowsOf("stock"), ElementsAre("0 n=1 sku=x", "0 n=2 sku=y"));
  const PartitionProgress progress =
      node.Open().progress.partitions.begin()->second;
  EXPECT_EQ(progress.next_offset, 2);
  EXPECT_THAT(progress.unmapped.counts, ElementsAre(Pair("extra", 1)));
}

}  // namespace
}  // namespace weir
