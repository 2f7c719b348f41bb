#include "ingest/formats/banyandb/banyandb_json.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// Each case runs with requests in JSON, and in the binary form that protobuf's
// own library makes of them.
class BanyanDbDecoderTest : public testing::TestWithParam<bool> {
 protected:
  void Send(const std::string& json) {
    node_.Send("t", GetParam() ? Must(WriteRequestFromJson(json)) : json);
  }

  static std::string Point(std::string_view tags, std::string_view fields,
                           std::string_view more = "") {
    return Cat(
        R"({"metadata": {"group": "g", "name": "m"}, "dataPoint": {"timestamp": "1970-01-01T00:00:01Z", "tagFamilies": [{"tags": [)",
        tags, R"(]}], "fields": [)", fields, "]}", more, '}');
  }

  TestNode node_{R"(
sources: [{topic: t, format: banyandb, group: g}]
groups:
- {name: g, measures: [{name: m, entity: [k], tags: {k: string, ids: int_array}, fields: {i: int, f: float}}]}
- {name: logs, streams: [{name: s, entity: [k], tags: {k: string, words: string_array}}]}
)"};
};

TEST_P(BanyanDbDecoderTest, ValuesMatchTheSchemaByPosition) {
  Send(Point(R"({"str": {"value": "a"}}, {"intArray": {"value": [1, -2]}})",
             R"({"null": null}, {"float": {"value": 0.5}})"));
  EXPECT_THAT(node_.RowsOf("m"),
              ElementsAre("1000000000 f=0.5 ids=[1,-2] k=a"));
}

TEST_P(BanyanDbDecoderTest, ASpecNamesTheValues) {
  Send(Point(
      R"({"int": {"value": 1}}, {"str": {"value": "a"}})",
      R"({"float": {}}, {"int": {"value": -3}})",
      R"(, "dataPointSpec": {"tagFamilySpec": [{"name": "default", "tagNames": ["unknown", "k"]}], "fieldNames": ["f", "i"]})"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1000000000 f=0 i=-3 k=a"));
}

TEST_P(BanyanDbDecoderTest, TheHighestMessageIdReplacesTheWholePoint) {
  Send(Point(R"({"str": {"value": "a"}})", R"({"int": {"value": 1}})",
             R"(, "messageId": 900)"));
  Send(Point(R"({"str": {"value": "a"}})",
             R"({"int": {"value": 2}}, {"float": {"value": 2}})",
             R"(, "messageId": 800)"));
  EXPECT_THAT(node_.RowsOf("m"), ElementsAre("1000000000 i=1 k=a"));
}

TEST_P(BanyanDbDecoderTest, AStreamKeepsIdenticalElements) {
  for (int i = 0; i < 2; ++i) {
    Send(
        R"({"metadata": {"group": "logs", "name": "s"}, "element": {"timestamp": "1970-01-01T00:00:00Z",
             "tagFamilies": [{"tags": [{"str": {"value": "a"}}, {"strArray": {"value": ["x", ""]}}]}]}})");
  }
  EXPECT_THAT(node_.RowsOf("s"),
              ElementsAre("0 k=a words=[x,]", "0 k=a words=[x,]"));
}

TEST_P(BanyanDbDecoderTest, ARequestThatDoesNotFitSaysWhy) {
  Send(Point(R"({"int": {"value": 1}})", ""));
  Send(Point("", ""));
  Send(Point(R"({"str": {}})", "{}, {}, {}"));
  Send(R"({"metadata": {"name": "n"}, "dataPoint": {}})");
  EXPECT_THAT(node_.RowsOf("m"), IsEmpty());
  EXPECT_THAT(node_.DeadLetters(),
              ElementsAre(HasSubstr("\"k\" is declared as string"),
                          HasSubstr("entity tags k"), HasSubstr("more fields"),
                          HasSubstr("no measure \"n\"")));
}

TEST_P(BanyanDbDecoderTest, ARequestThatIsCutShortIsRejected) {
  const std::string json =
      Point(R"({"str": {"value": "a"}})", R"({"int": {"value": 1}})");
  const std::string whole =
      GetParam() ? Must(WriteRequestFromJson(json)) : json;
  // A lone first byte of the binary form is a blank line.
  for (size_t size = 2; size < whole.size(); ++size)
    node_.Send("t", whole.substr(0, size));
  EXPECT_THAT(node_.RowsOf("m"), IsEmpty());
  EXPECT_EQ(node_.DeadLetters().size(), whole.size() - 2);
}

INSTANTIATE_TEST_SUITE_P(Forms, BanyanDbDecoderTest, testing::Bool(),
                         [](const auto& form) {
                           return form.param ? "Binary" : "Json";
                         });

}  // namespace

}  // namespace weir
