#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tests/support/matchers.h"
#include "tests/support/test_node.h"

namespace weir {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class OtlpDecoderTest : public testing::Test {
 protected:
  // Starts afresh, and returns the rows of a metric with these points in JSON.
  std::vector<std::string> Decode(std::string_view type,
                                  std::string_view points) {
    node_ = std::make_unique<TestNode>(
        "sources: [{topic: metrics, format: otlp, group: g}]");
    node_->Send("metrics",
                Cat(R"({"resourceMetrics":[{"scopeMetrics":[{"metrics":[)",
                    R"({"name":"m",")", type, R"(":{"dataPoints":[)", points,
                    "]}}]}]}]}"));
    return node_->RowsOf("m");
  }

  std::unique_ptr<TestNode> node_;
};

TEST_F(OtlpDecoderTest, APointWithoutARecordedValueHasNoFields) {
  for (const char* type :
       {"gauge", "sum", "histogram", "exponentialHistogram", "summary"}) {
    EXPECT_THAT(
        Decode(type, R"({"timeUnixNano":5,"flags":1,"asDouble":0,"sum":0})"),
        ElementsAre(testing::AllOf(
            testing::StartsWith("5 "),
            testing::Not(testing::ContainsRegex(" (value|count|sum)=")))))
        << type;
    EXPECT_THAT(node_->DeadLetters(), IsEmpty()) << type;
  }
  EXPECT_THAT(Decode("gauge", R"({"timeUnixNano":5,"flags":2,"asInt":7})"),
              ElementsAre(HasSubstr(" value=7")));
}

TEST_F(OtlpDecoderTest, ADoubleMayBeWrittenAsALongWholeNumber) {
  const std::string start =
      R"({"timeUnixNano":1700000000000000001,"attributes":[{"key":"k",)"
      R"("value":{"stringValue":"\" 18446744073709552000"}}],"asDouble":)";
  for (const char* sign : {"", "-"}) {
    const std::vector<std::string> expected =
        Decode("gauge", Cat(start, sign, "1.8446744073709552e19}"));
    ASSERT_EQ(expected.size(), 1u);
    EXPECT_EQ(Decode("gauge", Cat(start, sign, "18446744073709552000}")),
              expected);
  }
}

TEST_F(OtlpDecoderTest, AWholeNumberThatDoesNotFitItsFieldDoesNotWrap) {
  for (const auto& [type, member] :
       {std::pair("gauge", R"("asInt":"9223372036854775808")"),
        {"gauge", R"("asInt":9223372036854775808)"},
        {"gauge", R"("attributes":[{"key":"k","value":{"intValue":1e19}}])"},
        {"summary", R"("count":-1)"},
        {"histogram", R"("bucketCounts":["-1"])"},
        {"exponentialHistogram", R"("scale":2147483648)"}}) {
    EXPECT_THAT(Decode(type, Cat(R"({"timeUnixNano":5,)", member, '}')),
                IsEmpty())
        << member;
    EXPECT_THAT(node_->DeadLetters(), ElementsAre(HasSubstr(" cannot be ")))
        << member;
  }
  EXPECT_THAT(Decode("gauge", R"({"timeUnixNano":5,"asInt":"-3"})"),
              ElementsAre(HasSubstr(" value=-3")));
}

}  // namespace
}  // namespace weir
