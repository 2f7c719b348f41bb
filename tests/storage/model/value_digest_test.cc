#include "storage/model/value_digest.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <string>
#include <vector>

#include "storage/model/filter.h"

namespace weir {
namespace {

TEST(ValueDigestTest, DigestsMatchWhatTheOperandItselfMatches) {
  const std::vector<ValueRef> stored = {{},
                                        ValueRef::String(""),
                                        ValueRef::String("bob"),
                                        ValueRef::String("1"),
                                        ValueRef::String("true"),
                                        ValueRef::Binary("bob"),
                                        ValueRef::Int(0),
                                        ValueRef::Int(1),
                                        ValueRef::Int(-1),
                                        ValueRef::Int(INT64_MAX),
                                        ValueRef::Float(-0.0),
                                        ValueRef::Float(1),
                                        ValueRef::Float(1.5),
                                        ValueRef::Float(0x1p63),
                                        {Type::kUint, 1},
                                        {Type::kUint, -1},
                                        {Type::kUint, INT64_MIN},
                                        {Type::kBool, 0},
                                        {Type::kBool, 1},
                                        {Type::kTimestamp, 5 * kSecond}};
  for (const char* text :
       {"", "bob", "1", "1.0", "01", "1.5", "0", "-1", "true", "FALSE",
        "9223372036854775807", "9223372036854775808", "18446744073709551615",
        "1970-01-01T00:00:05Z"}) {
    const Filter plain = {Filter::Op::kIn, "c", {Value::FromText(text)}};
    const std::vector<Value> digests = DigestsOfOperand(plain.values[0]);
    for (size_t i = 0; i < stored.size(); ++i) {
      for (const bool mixed_types : {false, true})
        EXPECT_EQ(MatchesDigests(stored[i], digests, mixed_types),
                  plain.Accepts(stored[i], mixed_types))
            << text << " and value " << i;
    }
  }
}

TEST(ValueDigestTest, EachDigestHasItsOwnSalt) {
  const Value operand = Value::FromText("bob");
  EXPECT_NE(DigestsOfOperand(operand)[0].bytes,
            DigestsOfOperand(operand)[0].bytes);
}

TEST(ValueDigestTest, ATextIsFoundAsAWordAndWhateverItsQuoting) {
  const std::vector<Value> texts = {*DigestOfText("a b"), *DigestOfText("42")};
  EXPECT_TRUE(ContainsAll(R"(m,user=a\ b v=42)", texts, true));
  EXPECT_TRUE(ContainsAll(R"(42,"a b")", texts, true));
  EXPECT_FALSE(ContainsAll("a b,142", texts, true));
  EXPECT_TRUE(ContainsAll("a b,142", texts, false));
  EXPECT_FALSE(ContainsAll("a b", texts, false));
  EXPECT_FALSE(ContainsAll("", texts, false));
}

TEST(ValueDigestTest, AnEscapeSeparatesWordsAndStandsForItsCharacter) {
  const auto contains = [](const char* document, const char* text) {
    return ContainsAll(document, std::vector{*DigestOfText(text)}, true);
  };
  for (const char* document :
       {R"("from\nbob")", R"("from\\tbob")", R"("from\"bob\"s")",
        R"("HOST\\bob")", R"(from\x01bob)"})
    EXPECT_TRUE(contains(document, "bob")) << document;
  EXPECT_FALSE(contains(R"("from\nbobby")", "bob"));
  EXPECT_TRUE(contains(R"("a\tb")", "a\tb"));
  EXPECT_TRUE(contains(R"("a\tb\\new")", "a\tb\\new"));
  EXPECT_TRUE(contains(R"(C:\new)", "new"));
  EXPECT_FALSE(contains(R"(a\x0)", "a\t"));
}

}  // namespace
}  // namespace weir
