#include "cli/input/record_cutter.h"

#include <gmock/gmock.h>

namespace weir {
namespace {

TEST(LineProtocolCutterTest, AStringKeepsItsLineBreaksHoweverTheInputArrives) {
  const std::vector<std::string> records = {
      "log text=\"one\n\ntwo \\\" x=\\\"\nthree\",n=1i 5", "# a=\"comment",
      "m,tag=\"odd v=1", "m s=\"left open\nm v=2"};
  std::string input;
  for (const std::string& record : records) input += record + '\n';
  for (const size_t piece : {size_t{1}, size_t{7}, input.size()}) {
    const std::unique_ptr<RecordCutter> cutter = NewLineProtocolCutter();
    std::vector<std::string> cut;
    const auto sink = [&](std::string_view record) {
      cut.emplace_back(record);
      return OkStatus();
    };
    std::string pending;
    for (size_t at = 0; at < input.size(); at += piece)
      ASSERT_TRUE(
          cutter->Cut(pending += input.substr(at, piece), false, sink).ok());
    ASSERT_TRUE(cutter->Cut(pending, true, sink).ok());
    EXPECT_EQ(cut, records) << piece;
  }
}

}  // namespace
}  // namespace weir
