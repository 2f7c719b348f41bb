#include "cli/input/record_splitter.h"

#include <gmock/gmock.h>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace weir {
namespace {

using ::testing::ElementsAre;
using NewSplitter = std::function<std::unique_ptr<RecordSplitter>()>;

// Returns the records of `input`, followed by the message of any error. Expects
// the same result however the input is divided into pieces.
std::vector<std::string> RecordsOf(const NewSplitter& create,
                                   const std::string& input) {
  std::vector<std::vector<std::string>> results;
  for (const size_t piece : {input.size(), size_t{1}, size_t{7}}) {
    std::vector<std::string>& records = results.emplace_back();
    const auto sink = [&](std::string_view record) {
      records.emplace_back(record);
      return OkStatus();
    };
    const std::unique_ptr<RecordSplitter> splitter = create();
    std::string pending;
    Status status;
    for (size_t at = 0; at < input.size(); at += piece)
      status.Update(
          splitter->Split(pending += input.substr(at, piece), false, sink));
    status.Update(splitter->Split(pending, true, sink));
    if (!status.ok()) records.emplace_back(status.message());
    EXPECT_EQ(records, results[0]) << piece;
  }
  return results[0];
}

TEST(JsonSplitterTest, ALineIsOneRecordUnlessItLeavesAValueOpen) {
  EXPECT_THAT(
      RecordsOf(NewJsonSplitter,
                "{\"a\":1} {\"a\":2}\r\n\n[{\"a\":3}]\nnoise\n{\n \"a\": [\n  "
                "{\"b\": \"}\"}\n ]\n}\n{\"a\":4}"),
      ElementsAre(R"({"a":1} {"a":2})", R"([{"a":3}])", "noise",
                  "{\n \"a\": [\n  {\"b\": \"}\"}\n ]\n}", R"({"a":4})"));
}

TEST(JsonSplitterTest, AnArrayOverSeveralLinesGivesItsElements) {
  EXPECT_THAT(RecordsOf(NewJsonSplitter,
                        "[{\"a\":1},\n {\"a\":\n2}, 3\n]\n{\"a\":4}\n"),
              ElementsAre(R"({"a":1})", "{\"a\":\n2}", "3", R"({"a":4})"));
  EXPECT_THAT(RecordsOf(NewJsonSplitter, "[\n{\"a\":1},\n"),
              ElementsAre(R"({"a":1})",
                          ::testing::HasSubstr("ends within a JSON array")));
}

TEST(JsonSplitterTest, ATruncatedRowDoesNotSwallowTheNext) {
  for (const std::string broken :
       {R"({"a":1)", R"({"a":)", R"({"a":"x)", R"({"a":[)"})
    EXPECT_THAT(RecordsOf(NewJsonSplitter, broken + "\n{\"a\":2}\n{\"a\":3}\n"),
                ElementsAre(broken, R"({"a":2})", R"({"a":3})"));
}

TEST(CsvSplitterTest, EachRowGetsTheHeaderThatLastCameBeforeIt) {
  const auto create = [] { return NewCsvSplitter({}, {"city", "amount"}); };
  EXPECT_THAT(
      RecordsOf(create, "City;Amount\nBonn;1\namount;city\n2;\"Ulm\nSüd\"\n"),
      ElementsAre("City;Amount\nBonn;1", "amount;city\n2;\"Ulm\nSüd\""));
}

TEST(CsvSplitterTest, AFirstRowThatFitsTheConfiguredHeaderIsData) {
  const auto create = [] {
    return NewCsvSplitter({.header = {"city", "amount"}}, {});
  };
  EXPECT_THAT(RecordsOf(create, "Bonn,1\namount,city\n2,Ulm\n"),
              ElementsAre("Bonn,1", "amount,city\n2,Ulm"));
}

TEST(LineProtocolSplitterTest, AQuoteLeftOpenDoesNotSwallowALaterString) {
  EXPECT_THAT(
      RecordsOf(NewLineProtocolSplitter, "m s=\"open\nm s=\"b\"\nm v=1\n"),
      ElementsAre("m s=\"open", "m s=\"b\"", "m v=1"));
}

TEST(LineProtocolSplitterTest,
     AStringKeepsItsLineBreaksHoweverTheInputArrives) {
  const std::vector<std::string> records = {
      "log text=\"one\n\ntwo \\\" x=\\\"\nthree\",n=1i 5", "# a=\"comment",
      "m,tag=\"odd v=1", "m s=\"left open\nm v=2"};
  std::string input;
  for (const std::string& record : records) input += record + '\n';
  EXPECT_EQ(RecordsOf(NewLineProtocolSplitter, input), records);
}

}  // namespace
}  // namespace weir
