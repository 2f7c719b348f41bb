#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <cmath>
#include "common/base/cat.h"
#include "storage/encoding/map_encoding.h"
#include "storage/encoding/string_encoding.h"
#include "storage/model/json_text.h"
#include "storage/model/nested.h"
#include "tests/support/random.h"

namespace weir {
namespace {

std::string RandomMap(Random& random, int64_t keys, int depth = 0) {
  std::string map;
  for (int64_t entries = random.Between(0, 6); entries > 0; --entries) {
    const auto type = static_cast<Type>(random.Between(0, depth < 2 ? 10 : 9));
    const std::string bytes = type == Type::kMap
                                  ? RandomMap(random, keys, depth + 1)
                                  : Cat(random.Between(0, 999));
    const auto number =
        static_cast<int64_t>(random.Bits()) >> random.Between(0, 63);
    PutEntry(
        map, Cat('k', random.Between(0, keys)),
        HoldsBytes(type) ? ValueRef{type, 0, bytes} : ValueRef{type, number});
  }
  return map;
}

TEST(MapEncodingTest, KeepsEveryEntryWhateverTheNumberOfKeys) {
  for (uint64_t seed = 1; seed <= SeedCount(60); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const int64_t keys = random.Pick({1, 5, 5000});
    std::vector<std::string> maps(random.Between(1, 300));
    for (std::string& map : maps)
      map = random.OneIn(seed % 3 + 1) ? RandomMap(random, keys) : maps[0];
    std::string bytes;
    EncodeMaps(std::vector<std::string_view>(maps.begin(), maps.end()), bytes);
    const std::vector<std::string> paths = {"k1", "k0.k1"};
    for (const bool whole : {true, false}) {
      Arena arena;
      ByteReader in(bytes);
      std::vector<std::string_view> read(maps.size());
      DecodeMaps(in, whole ? nullptr : &paths, arena, read);
      ASSERT_TRUE(in.ok() && in.empty());
      for (size_t i = 0; i < maps.size(); ++i) {
        ASSERT_TRUE(!whole || read[i] == maps[i]);
        for (const std::string& path : paths)
          ASSERT_EQ(Value::Of(FindEntry(read[i], path)),
                    Value::Of(FindEntry(maps[i], path)));
      }
    }
  }
}

TEST(StringEncodingTest, HexTakesHalfItsSize) {
  Random random(1);
  std::vector<std::string> ids(1000);
  for (std::string& id : ids)
    id = Cat(std::string(1, "abcdef"[random.Between(0, 5)]),
             random.Between(1'000'000, 9'999'999));
  std::string bytes;
  EncodeStrings(std::vector<std::string_view>(ids.begin(), ids.end()), bytes);
  EXPECT_LT(bytes.size(), 4020u);
  Arena arena;
  ByteReader in(bytes);
  std::vector<std::string_view> read(ids.size());
  DecodeStrings(in, arena, read);
  EXPECT_THAT(read, testing::ElementsAreArray(ids));
}

TEST(NestedTest, ADotIsPartOfAKeyOrStepsIntoAMap) {
  std::string inner;
  PutEntry(inner, "c.d", ValueRef::Int(1));
  std::string map;
  PutEntry(map, "a", ValueRef::String("say \"x\"\n"));
  PutEntry(map, "a.b", {Type::kMap, 0, inner});
  PutEntry(map, "nan", ValueRef::Float(NAN));
  EXPECT_EQ(FindEntry(map, "a.b.c.d").number, 1);
  EXPECT_TRUE(FindEntry(map, "a.b.c").is_null());
  EXPECT_EQ(JsonText({Type::kMap, 0, map}),
            R"({"a":"say \"x\"\n","a.b":{"c.d":1},"nan":"NaN"})");
}

}  // namespace

}  // namespace weir
