#include "storage/model/analyzer.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {
namespace {

using testing::ElementsAre;

std::vector<std::string> Tokens(Analyzer analyzer, std::string_view text) {
  std::vector<std::string> tokens;
  ForEachToken(analyzer, text,
               [&](std::string_view token) { tokens.emplace_back(token); });
  return tokens;
}

TEST(AnalyzerTest, EachCutsTheSameTextInItsOwnWay) {
  const std::string text = "GET /Api/v2_x?q=3.14 can't Über";
  EXPECT_THAT(Tokens(Analyzer::kKeyword, text), ElementsAre(text));
  EXPECT_THAT(Tokens(Analyzer::kSimple, text),
              ElementsAre("get", "api", "v", "x", "q", "can", "t", "über"));
  EXPECT_THAT(Tokens(Analyzer::kStandard, text),
              ElementsAre("get", "api", "v2_x", "q", "3.14", "can't", "über"));
  EXPECT_THAT(
      Tokens(Analyzer::kUrl, text),
      ElementsAre("GET", "Api", "v2", "x", "q", "3", "14", "can", "t", "Über"));
}

TEST(AnalyzerTest, StandardWordsFollowUnicode) {
  EXPECT_THAT(
      Tokens(Analyzer::kStandard, "ops@example.org, 10.0.0.1:80 a-b end."),
      ElementsAre("ops", "example.org", "10.0.0.1", "80", "a", "b", "end"));
  EXPECT_THAT(Tokens(Analyzer::kStandard, "数据库 カタカナ e\u0301t\xFFx"),
              ElementsAre("数", "据", "库", "カタカナ", "e\u0301t", "x"));
  EXPECT_THAT(Tokens(Analyzer::kStandard, " _ ... "), ElementsAre());
}

TEST(AnalyzerTest, AsciiIsCutAsAnyOtherTextIs) {
  Random random(1);
  for (uint64_t round = 0; round < SeedCount(20000); ++round) {
    std::string text;
    while (!random.OneIn(12))
      text += random.OneIn(8) ? static_cast<char>(random.Between(0, 127))
                              : "aZ19_.:,;'\" "[random.Between(0, 11)];
    std::vector<std::string> tokens = Tokens(Analyzer::kStandard, text);
    for (const std::string& token : tokens)
      ASSERT_TRUE(MayHaveToken(Analyzer::kStandard, text, token));
    tokens.emplace_back("é");
    ASSERT_EQ(Tokens(Analyzer::kStandard, text + " é"), tokens) << text;
  }
}

TEST(AnalyzerTest, AnUnknownNameGetsTheNearest) {
  EXPECT_THAT(ErrorOf(AnalyzerNamed("standrad")),
              testing::HasSubstr("did you mean \"standard\""));
}

}  // namespace

}  // namespace weir
