#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/test_node.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::EndsWith;
using testing::HasSubstr;
using testing::IsEmpty;

class JsonDecoderTest : public testing::Test {
 protected:
  // Starts afresh, and returns the rows of one record.
  std::vector<std::string> Decode(std::string_view record) {
    node_ = std::make_unique<TestNode>(R"(
sources: [{topic: in, format: json, group: g, stream: s, timestamp: t, columns: {deep: a.b, second: list.1},)" +
                                       precision_ + R"(}]
groups:
- name: g
  streams:
  - name: s
    entity: [k]
    tags: {k: string, i: int, f: float, yes: bool, u: uint, deep: string, second: int, list: int_array, raw: binary}
)");
    node_->Send("in", record);
    return node_->RowsOf("s");
  }

  std::vector<std::string> DeadLetters() { return node_->DeadLetters(); }

  std::string precision_ = "precision: s";
  std::unique_ptr<TestNode> node_;
};

TEST_F(JsonDecoderTest, EveryLayoutOfARecordGivesTheSameRows) {
  for (const char* record : {
           R"({"t":0,"k":"a"}{"t":0,"k":"b}"})",
           "{\"t\":0,\"k\":\"a\"}\n{\"k\":\"b}\",\"t\":0}\n",
           "\xEF\xBB\xBF{\"t\":0,\"k\":\"a\"}\r\n\r\n  "
           "{\"t\":0,\"k\":\"b}\"}\r\n",
           R"([{"t":0,"k":"a"}, {"t":0,"k":"b}"}])",
           "[{\"t\":0,\"k\":\"a\"}]\n[{\"t\":0,\"k\":\"b}\"}]",
           "[\n  {\n    \"t\": 0,\n    \"k\": \"a\"\n  },\n  {\n    \"t\" : 0 "
           ",\n    \"\\u006b\": \"\\u0062}\"\n  }\n]\n",
           "{\n\"t\": 0, \"x\": [\n{\"k\": \"inner\"}\n], \"k\": "
           "\"a\"\n}\n{\"t\":0,\"k\":\"b}\"},",
       }) {
    EXPECT_THAT(Decode(record), ElementsAre("0 k=a", "0 k=b}")) << record;
    EXPECT_THAT(DeadLetters(), IsEmpty()) << record;
  }
}

// The second time, the decoder knows the row's layout and its series.
TEST_F(JsonDecoderTest, EarlierRowsDoNotChangeWhatARowGives) {
  const std::string usual[] = {
      R"({"t":5,"k":"aé","i":12,"f":1.5,"yes":true,"a":{"b":null},"z":"x"})",
      R"({"i": 123456789012, "t": 5, "k": 17})"};
  const std::string pieces[] = {"\"", ",",  "}",       "1",           "-",
                                "e",  "\\", " ",       "\xff",        "null",
                                "é",  ".",  ",\"i\":", ",\"k\":\"b\""};
  Random random(1);
  size_t stored = 0;
  for (uint64_t round = 0; round < SeedCount(600); ++round) {
    const std::string& warm = usual[round % 2];
    std::string row = warm;
    row.replace(random.Between(1, std::ssize(row) - 1), random.Between(0, 1),
                pieces[random.Bits() % std::size(pieces)]);
    const std::vector<std::string> alone = Decode(row);
    const size_t rejected = DeadLetters().size();
    stored += alone.size();

    Decode(Cat(warm, '\n', warm, '\n', warm));
    std::vector<std::string> expected = node_->RowsOf("s");
    for (int i = 0; i < 3; ++i) {
      node_->Send("in", row);
      expected.insert(expected.end(), alone.begin(), alone.end());
    }
    std::ranges::sort(expected);
    ASSERT_EQ(node_->RowsOf("s"), expected) << row;
    ASSERT_EQ(DeadLetters().size(), 3 * rejected) << row;
  }
  EXPECT_GT(stored, SeedCount(100));
}

TEST_F(JsonDecoderTest, ANullAfterATextLeavesNothingOfTheText) {
  EXPECT_THAT(Decode(R"({"t":1,"k":"a","a":{"b":"x"}}
{"t":2,"k":"a","a":{"b":"y"}}
{"t":3,"k":"a","a":{"b":null}}
{"t":4,"k":"a","a":{"b":""}})"),
              ElementsAre(EndsWith("deep=x k=a"), EndsWith("deep=y k=a"),
                          EndsWith("0 k=a"), EndsWith("deep= k=a")));
}

TEST_F(JsonDecoderTest, ABrokenRowSparesItsNeighbours) {
  for (const char* broken :
       {R"({"t":0,"k":"x")", R"({"t":0,"k":"x)", R"({"t":0,"k":)", R"({"t":0,)",
        R"({"t":0 "k":"x"})", R"({"t":0,"k":x})", R"({"t":0,"z":{"k":1})",
        "plain text", "17", "{\"t\":0,\"k\":\"\xff\"}",
        R"({"t":0,"k":"\q"})"}) {
    EXPECT_THAT(Decode(Cat("{\"t\":0,\"k\":\"a\"}\n", broken,
                           "\n{\"t\":0,\"k\":\"b\"}\n{\"t\":0,\"k\":\"c\"}")),
                ElementsAre("0 k=a", "0 k=b", "0 k=c"))
        << broken;
    EXPECT_THAT(DeadLetters(), ElementsAre(testing::AllOf(
                                   testing::StartsWith("0/1 "),
                                   testing::EndsWith(Cat("| ", broken)))));
  }
}

TEST_F(JsonDecoderTest, AnArrayLosesOnlyItsBadElements) {
  EXPECT_THAT(
      Decode(
          R"([{"t":0,"i":1}, 5, "a,b", [1], {"t":0,"i":"x"}, {"t":0,"i":2}])"),
      ElementsAre("0 i=1", "0 i=2"));
  EXPECT_EQ(DeadLetters().size(), 4u);
  EXPECT_THAT(Decode(R"([{"t":0,"i":1},)"), ElementsAre("0 i=1"));
  EXPECT_THAT(DeadLetters(), ElementsAre(HasSubstr("the array is not closed")));
}

TEST_F(JsonDecoderTest, PathsReachIntoObjectsArraysAndDottedKeys) {
  EXPECT_THAT(
      Decode(R"({"t":0,"a":{"c":[1],"b":"x"},"list":[4,5],"raw":"aGk="})"),
      ElementsAre("0 deep=x list=[4,5] raw=hi second=5"));
  EXPECT_THAT(Decode(R"({"t":0,"a.b":"x","list":[],"i":null})"),
              ElementsAre("0 deep=x list=[]"));
  EXPECT_THAT(Decode(R"({"t":0,"a":null})"), ElementsAre("0"));
}

TEST_F(JsonDecoderTest, NumbersAndTextConvertWhereNothingIsLost) {
  EXPECT_THAT(
      Decode(
          R"({"t":0,"k":10115,"i":"1.0e2","f":" 0.1 ","yes":"TRUE","u":18446744073709551615})"),
      ElementsAre("0 f=0.1 i=100 k=10115 u=18446744073709551615 yes=true"));
  EXPECT_THAT(
      Decode(
          R"({"t":0,"i":9007199254740993.0,"f":"","other":123456789012345678901234567890})"),
      ElementsAre("0 i=9007199254740993"));
}

TEST_F(JsonDecoderTest, AValueThatDoesNotFitNamesItsColumn) {
  for (const char* member :
       {R"("i":1.5)", R"("i":9223372036854775808)", R"("i":true)", R"("u":-1)",
        R"("f":1e999)", R"("f":"1,500")", R"("i":{})", R"("f":[])",
        R"("yes":2)", R"("list":[1,null])", R"("raw":"!")"}) {
    EXPECT_THAT(Decode(Cat("{\"t\":0,", member, '}')), IsEmpty()) << member;
    EXPECT_THAT(DeadLetters(),
                ElementsAre(testing::StartsWith(
                    Cat("0/0 ", std::string_view(member).substr(
                                    0, std::string_view(member).find(':'))))));
  }
}

TEST_F(JsonDecoderTest, TimesInAnyUnitGiveTheSameMoment) {
  precision_.clear();
  for (const char* time :
       {"1700000000.25", "1700000000250", "1700000000250000",
        "1700000000250000000", "\"1700000000250\"", "1.70000000025e9",
        "\"2023-11-14T23:13:20.25+01:00\""}) {
    EXPECT_THAT(Decode(Cat("{\"t\":", time, '}')),
                ElementsAre("1700000000250000000"))
        << time;
  }
  for (const char* row : {"{}", R"({"t":null})", R"({"t":"soon"})",
                          R"({"t":1e30})", R"({"t":[1]})"}) {
    EXPECT_THAT(Decode(row), IsEmpty()) << row;
    EXPECT_THAT(DeadLetters(), ElementsAre(HasSubstr("\"t\"")));
  }
}

TEST_F(JsonDecoderTest, NoMutationOfARowHarmsTheRecordsAfterIt) {
  const std::string clean =
      R"([{"t":1,"k":"a\"b","a":{"b":"x","z":[{},[]]},"list":[1,2],"f":-1.5e3,"yes":true},{"t":2}])";
  Decode("");
  Random random(1);
  const int rounds = static_cast<int>(SeedCount(3000));
  for (int round = 0; round < rounds; ++round) {
    std::string record = clean;
    for (int64_t edits = random.Between(1, 3); edits > 0; --edits) {
      record.replace(random.Between(0, std::ssize(record) - 1),
                     random.Between(0, 2), random.Between(0, 1),
                     "{}[]\",:\\\n0-e "[random.Between(0, 12)]);
    }
    node_->Send("in", record);
    node_->Send("in", R"({"t":0,"k":"after"})");
  }
  EXPECT_EQ(std::ranges::count(node_->RowsOf("s"), "0 k=after"), rounds);
}

}  // namespace

}  // namespace weir
