#include <algorithm>
#include <cmath>

#include "compute/aggregates/key_partials.h"
#include "compute/aggregates/partial.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {

namespace {

// Adds the values to several partials, and merges those through their bytes.
Score SumInPieces(const std::vector<ValueRef>& values, Random& random) {
  std::vector<Partial> pieces(random.Between(1, 5));
  for (const ValueRef value : values) {
    pieces[random.Bits() % pieces.size()].Add<Reducer::kSum>(
        value.type, value.number, [] { return Partial::Stamp(); });
  }
  Partial total;
  for (const Partial& piece : pieces) {
    std::string bytes;
    piece.Put(Reducer::kSum, bytes);
    ByteReader in(bytes);
    total.Merge(Reducer::kSum, Partial::Read(Reducer::kSum, in));
  }
  return total.Result(Reducer::kSum);
}

TEST(PartialTest, FloatSumsAreTheExactSumRoundedOnceInAnyOrder) {
  for (uint64_t seed = 1; seed <= SeedCount(200); ++seed) {
    Random random(seed);
    std::vector<ValueRef> values;
    // Every value is a whole number of 2^-40, so 128 bits hold the exact sum.
    Int128 exact = 0;
    for (int i = 0; i < 300; ++i) {
      const int64_t digits =
          random.Between(-(int64_t{1} << 52), int64_t{1} << 52);
      const auto shift = static_cast<int>(random.Between(0, 40));
      values.push_back(ValueRef::Float(std::ldexp(digits, shift - 40)));
      exact += Int128{digits} << shift;
    }
    for (int order = 0; order < 3; ++order) {
      std::ranges::shuffle(values, std::mt19937_64(random.Bits()));
      ASSERT_EQ(SumInPieces(values, random).real,
                std::ldexp(static_cast<double>(exact), -40))
          << "seed " << seed;
    }
  }
}

TEST(PartialTest, IntegerSumsDoNotWrap) {
  Random random(1);
  const std::vector<ValueRef> values(6, ValueRef::Int(INT64_MIN));
  EXPECT_TRUE(SumInPieces(values, random).integer == Int128{INT64_MIN} * 6);
  EXPECT_TRUE(
      SumInPieces({{Type::kUint, -1}, ValueRef::Int(1)}, random).integer ==
      Int128{1} << 64);
}

TEST(PartialTest, InfinitiesOfBothSignsDoNotRank) {
  Random random(1);
  EXPECT_EQ(
      SumInPieces({ValueRef::Float(INFINITY), ValueRef::Int(1)}, random).real,
      INFINITY);
  EXPECT_FALSE(
      SumInPieces({ValueRef::Float(INFINITY), ValueRef::Float(-INFINITY)},
                  random)
          .ranks());
}

TEST(KeyPartialsTest, EachKeyKeepsAPlaceOfItsOwn) {
  constexpr uint32_t kKeys = 100'000;
  KeyPartials partials(Reducer::kCount);
  for (int round = 0; round < 2; ++round) {
    for (uint32_t key = 0; key < kKeys; ++key) {
      ASSERT_EQ(partials.IndexOf(key), 2 * key);
      ASSERT_EQ(partials.IndexOf(UINT32_MAX - key), 2 * key + 1);
    }
  }
}

}  // namespace

}  // namespace weir
