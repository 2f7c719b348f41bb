#include <cmath>
#include <limits>

#include "storage/encoding/bloom_filter.h"
#include "storage/encoding/column_encoding.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"
#include "tests/support/vector_levels.h"

namespace weir {

namespace {

// Patterns that reach each transform, width and patch.
int64_t NextInteger(Random& random, int pattern, uint64_t previous,
                    uint64_t step, size_t row) {
  if (random.OneIn(200))
    return random.Pick<int64_t>(
        {INT64_MIN, INT64_MAX, 0, -1, static_cast<int64_t>(random.Bits())});
  const uint64_t noise = random.Bits() >> (step % 64);
  const uint64_t choices[] = {step,
                              previous + step,
                              previous + noise,
                              noise * 1000,
                              step * row * row,
                              random.Bits(),
                              previous + random.Between(-1, 1),
                              previous + kSecond * random.Between(0, 9)};
  return static_cast<int64_t>(choices[pattern]);
}

double NextFloat(Random& random, int pattern) {
  using Limits = std::numeric_limits<double>;
  if (random.OneIn(30)) {
    return random.Pick(
        {-0.0, Limits::infinity(), -Limits::infinity(), Limits::denorm_min(),
         Limits::max(), 0x1p53,
         std::bit_cast<double>(0x7ff0000000000001 | random.Bits())});
  }
  if (pattern == 0) return std::bit_cast<double>(random.Bits());
  return static_cast<double>(random.Between(-1'000'000, 1'000'000)) /
         std::pow(10, pattern * 2 - 2);
}

Column RandomColumn(Random& random, Type type) {
  Column column = {.type = type};
  const size_t rows = random.Pick<int64_t>(
      {1, 2, 3, 4, random.Between(5, 100), random.Between(100, 8192)});
  const uint64_t null_one_in = random.Pick({1, 2, 50, 1 << 30, 1 << 30});
  const auto pattern = static_cast<int>(random.Between(0, 7));
  const uint64_t step = random.Bits() >> random.Between(0, 63);
  int64_t previous = 0;
  column.Resize(rows);
  for (size_t row = 0; row < rows; ++row) {
    if (random.OneIn(null_one_in)) continue;
    previous = NextInteger(random, pattern, previous, step, row);
    const std::string text(random.Between(0, int64_t{pattern} * 9),
                           static_cast<char>(previous));
    if (type == Type::kFloat) {
      column.Set(row, ValueRef::Float(NextFloat(random, pattern)));
    } else {
      column.Set(row, HoldsBytes(type)
                          ? ValueRef{type, 0, column.arena.Copy(text)}
                          : ValueRef{type, previous});
    }
  }
  return column;
}

std::string Encode(const Column& column) {
  std::string bytes;
  EncodeColumn(column, 0, column.size(), bytes);
  return bytes;
}

double BytesPerValue(Type type, const std::function<int64_t(int)>& value) {
  Column column = {.type = type};
  for (int row = 0; row < 8192; ++row) column.numbers.push_back(value(row));
  return static_cast<double>(Encode(column).size()) / 8192;
}

TEST(EncodingTest, EveryValueOfEveryTypeRoundTripsBitForBit) {
  Column decoded;
  for (uint64_t seed = 1; seed <= SeedCount(2700); ++seed) {
    Random random(seed);
    const Column column = RandomColumn(
        random, static_cast<Type>(1 + seed % static_cast<int>(kLastType)));
    const size_t begin =
        random.OneIn(2)
            ? 0
            : random.Between(0, static_cast<int64_t>(column.size()) - 1);
    std::string bytes;
    EncodeColumn(column, begin, column.size(), bytes);
    decoded.type = column.type;
    ASSERT_TRUE(DecodeColumn(bytes, column.size() - begin, decoded))
        << "seed " << seed;
    for (size_t row = begin; row < column.size(); ++row) {
      ASSERT_TRUE(Value::Of(decoded.At(row - begin)) ==
                  Value::Of(column.At(row)))
          << "seed " << seed << ", row " << row;
    }
  }
}

TEST(EncodingTest, EachVectorPathWritesAndReadsThePortableBytes) {
  for (uint64_t seed = 1; seed <= SeedCount(600); ++seed) {
    Random random(seed);
    const Column column = RandomColumn(
        random,
        random.Pick({Type::kInt, Type::kInt, Type::kFloat, Type::kString}));
    std::string portable;
    AtEachVectorLevel([&] {
      if (vector_level == VectorLevel::kPortable) portable = Encode(column);
      ASSERT_EQ(Encode(column), portable) << "seed " << seed;
      Column decoded = {.type = column.type};
      ASSERT_TRUE(DecodeColumn(portable, column.size(), decoded));
      for (size_t row = 0; row < column.size(); ++row)
        ASSERT_TRUE(Value::Of(decoded.At(row)) == Value::Of(column.At(row)))
            << "seed " << seed;
    });
  }
}

TEST(EncodingTest, BytesThatEndEarlyAreRefusedAndChangedOnesStayInBounds) {
  for (uint64_t seed = 1; seed <= SeedCount(900); ++seed) {
    Random random(seed);
    const Column column = RandomColumn(
        random, random.Pick({Type::kInt, Type::kFloat, Type::kString}));
    std::string bytes = Encode(column);
    Column decoded = {.type = column.type};
    const auto place =
        static_cast<size_t>(random.Between(0, std::ssize(bytes) - 1));
    EXPECT_FALSE(DecodeColumn(bytes.substr(0, place), column.size(), decoded))
        << "seed " << seed;
    bytes[place] ^= static_cast<char>(1 << random.Between(0, 7));
    if (DecodeColumn(bytes, column.size(), decoded)) {
      EXPECT_EQ(decoded.size(), column.size());
    }
  }
}

TEST(EncodingTest, RegularColumnsAreSmall) {
  Random random(1);
  EXPECT_LT(BytesPerValue(Type::kInt,
                          [](int row) {
                            return 1'700'000'000 * kSecond +
                                   row % 1000 * 10 * kSecond;
                          }),
            0.02);
  EXPECT_LT(
      BytesPerValue(Type::kInt, [](int row) { return int64_t{row} * row; }),
      0.01);
  int64_t walk = 0;
  EXPECT_LT(BytesPerValue(Type::kInt,
                          [&](int) { return walk += random.Between(-2, 2); }),
            0.32);
  EXPECT_LT(BytesPerValue(Type::kFloat,
                          [&](int) {
                            return ValueRef::Float(
                                       static_cast<double>(
                                           walk += random.Between(-50, 50)) /
                                       100)
                                .number;
                          }),
            1);
}

TEST(EncodingTest, TheSummaryPassesOverNullsAndNaN) {
  Column column = {.type = Type::kFloat};
  column.Resize(4);
  column.Set(0, ValueRef::Float(std::nan("")));
  column.Set(1, ValueRef::Float(7));
  column.Set(3, ValueRef::Float(2.5));
  std::string bytes;
  const ColumnSummary summary = EncodeColumn(column, 0, 4, bytes);
  EXPECT_EQ(summary.present, 3u);
  EXPECT_EQ(std::bit_cast<double>(summary.min), 2.5);
  EXPECT_EQ(std::bit_cast<double>(summary.max), 7);
}

TEST(BloomFilterTest, HoldsEveryValueAndFewOthers) {
  Column column = {.type = Type::kInt};
  for (int64_t value = 0; value < 2000; ++value)
    column.numbers.push_back(2 * value);
  const std::string filter = BuildBloomFilter(column, 0, column.size());
  int false_hits = 0;
  for (int64_t value = 0; value < 2000; ++value) {
    EXPECT_TRUE(BloomFilterMayHold(filter, ValueRef::Int(2 * value)));
    false_hits += BloomFilterMayHold(filter, ValueRef::Int(2 * value + 1));
  }
  EXPECT_LT(false_hits, 50);
}

}  // namespace

}  // namespace weir
