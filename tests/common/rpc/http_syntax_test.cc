#include "common/rpc/http_syntax.h"
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <string>

namespace weir {

namespace {

using ::testing::ElementsAre;
using ::testing::Pair;

TEST(HttpSyntaxTest, HeadersIgnoreCaseAndGiveTheFirstValue) {
  HttpHeaders headers;
  headers.Add("Accept", "a");
  headers.Add("ACCEPT", "b");
  headers.Add("Empty", "");
  EXPECT_EQ(headers.Get("accept"), "a");
  EXPECT_TRUE(headers.Has("empty"));
  headers.Remove("aCCept");
  EXPECT_FALSE(headers.Has("Accept"));
  EXPECT_EQ(headers.Get("Accept"), "");
}

TEST(HttpSyntaxTest, EveryByteSurvivesPercentEncoding) {
  std::string all;
  for (int byte = 0; byte < 256; ++byte) all += static_cast<char>(byte);
  EXPECT_EQ(PercentDecode(PercentEncode(all)), all);
  EXPECT_EQ(PercentEncode(":.a/b-c d"), "%3A.a%2Fb-c%20d");
  EXPECT_EQ(PercentEncode(""), "");
  EXPECT_EQ(PercentDecode("a+%zz%41%4"), "a+%zzA%4");
}

TEST(HttpSyntaxTest, ParametersSplitAtTheirFirstEqualsSign) {
  UrlParameters parameters;
  ParseUrlParameters("q=a=b+c%2B&&=x&flag&q=2&%41=%26", parameters);
  EXPECT_THAT(parameters, ElementsAre(Pair("A", "&"), Pair("flag", ""),
                                      Pair("q", "a=b c+"), Pair("q", "2")));
}

}  // namespace

}  // namespace weir
