#include <string>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include "common/base/text.h"
#include "tests/support/matchers.h"
#include "tests/support/queries.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class AttributesTest : public testing::Test {
 protected:
  // A log record for each AnyValue, which is its attribute `a`.
  void Send(const std::vector<std::string>& values) {
    std::vector<std::string> records;
    for (const std::string& value : values)
      records.push_back(
          Cat(R"({"traceId":"0A0B","attributes":[{"key":"a","value":{)", value,
              "}}]}"));
    node_.Send("logs", Cat(R"({"resourceLogs":[{"scopeLogs":[{"logRecords":[)",
                           Join(records, ","), "]}]}]}"));
  }

  std::string Count(const std::string& where) {
    return TableOf(node_, "SELECT COUNT(*) FROM logs WHERE " + where).back();
  }

  TestNode node_{R"(
sources: [{topic: logs, format: otlp, group: g}, {topic: metrics, format: otlp, group: m}]
groups:
- name: g
  topn:
  - {name: keys, stream: logs, by: [attributes.a], reduce: count}
  - {name: large, stream: logs, by: [attributes.a], reduce: count, filter: {attributes.a: {ge: 500}}})"};
};

TEST_F(AttributesTest, EqualNumbersAreOneKeyWhateverTheirTypes) {
  Send({R"("intValue":500)", R"("doubleValue":500)", R"("intValue":2)",
        R"("doubleValue":1.5)"});
  EXPECT_THAT(node_.Top("keys"),
              ElementsAre("attributes.a=500 -> 2", "attributes.a=1.5 -> 1",
                          "attributes.a=2 -> 1"));
}

TEST_F(AttributesTest, ConditionsKeepTypesApart) {
  Send({R"("intValue":600)", R"("stringValue":"60")", R"("stringValue":"600")",
        R"("intValue":1)", R"("boolValue":true)", R"("doubleValue":"NaN")"});
  EXPECT_EQ(Count("attributes.a >= 500"), "1");
  EXPECT_EQ(Count("NOT attributes.a >= 500"), "5");
  EXPECT_EQ(Count("NOT attributes.a >= '6x'"), "6");
  EXPECT_EQ(Count("attributes.a NOT BETWEEN 500 AND 700"), "5");
  EXPECT_EQ(Count("NOT attributes.a NOT BETWEEN 500 AND 700"), "1");
  EXPECT_EQ(Count("attributes.a = 600"), "2");
  EXPECT_EQ(Count("attributes.a = true"), "1");
  EXPECT_EQ(Count("trace_id = '0A0b'"), "6");
  EXPECT_THAT(Count("attributes = 'x'"), HasSubstr("attributes.KEY"));
  EXPECT_THAT(node_.Top("large"), ElementsAre("attributes.a=600 -> 1"));
}

TEST_F(AttributesTest, AggregatesOfIntegersStayExact) {
  Send(
      {R"("intValue":"9007199254740993")", R"("intValue":"9007199254740995")"});
  EXPECT_EQ(
      TableOf(node_, "SELECT MIN(attributes.a), SUM(attributes.a) FROM logs")
          .back(),
      "9007199254740993,18014398509481988");
}

TEST_F(AttributesTest, ABadValueInJsonCostsOnlyItsRow) {
  Send({R"("intValue":1)", R"("intValue":"1.5")",
        R"("stringValue":"\ud83d\ude00 \\ud83d \ud83d")"});
  EXPECT_THAT(
      node_.RowsOf("logs"),
      ElementsAre(HasSubstr("😀 \\\\ud83d \uFFFD"), HasSubstr(R"({"a":1})")));
  EXPECT_THAT(node_.DeadLetters(),
              ElementsAre(HasSubstr("intValue cannot be \"1.5\"")));
}

TEST_F(AttributesTest, TheOrderOfNestedKeysMakesNoNewSeries) {
  for (const char* keys :
       {R"({"key":"x"},{"key":"y"})", R"({"key":"y"},{"key":"x"})"})
    node_.Send(
        "metrics",
        Cat(R"({"resourceMetrics":[{"scopeMetrics":[{"metrics":[{"name":"n","gauge":{"dataPoints":[)",
            R"({"timeUnixNano":1,"asInt":1,"attributes":[{"key":"m","value":{"kvlistValue":{"values":[)",
            keys, "]}}}]}]}}]}]}]}"));
  EXPECT_EQ(node_.RowsOf("n").size(), 1u);
}

TEST(TraceSchemaTest, TheTagOfTheTimeCannotChange) {
  const std::string config =
      "groups: [{name: g, traces: [{name: t, tags: {trace_id: string, span_id: "
      "string, end: timestamp}";
  TestNode node(config + "}]}]");
  node.Restart();
  node.config_text = config + ", timestamp: end}]}]";
  EXPECT_THAT(ErrorOf(node.TryRestart()), HasSubstr("cannot change"));
}

}  // namespace

}  // namespace weir
