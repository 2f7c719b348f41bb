#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "common/base/dictionary.h"
#include "common/base/hash_slots.h"
#include "common/base/int_spans.h"
#include "common/base/radix_sort.h"
#include "gtest/gtest.h"
#include "storage/model/row_batch.h"
#include "tests/support/random.h"
#include "tests/support/vector_levels.h"

namespace weir {

namespace {

// Of any length around the vectors' widths, and sometimes nearly in order.
std::vector<int64_t> RandomInts(Random& random) {
  std::vector<int64_t> values(
      random.Pick({random.Between(1, 40), random.Between(41, 3000)}));
  const int64_t shift = random.Between(0, 63);
  for (int64_t& value : values)
    value = static_cast<int64_t>(random.Bits()) >> shift;
  if (random.OneIn(2)) std::ranges::sort(values);
  if (random.OneIn(2))
    values[random.Bits() % values.size()] =
        random.Pick<int64_t>({INT64_MIN, INT64_MAX, values[0]});
  return values;
}

TEST(VectorPathTest, LoopsOverIntegersEqualPlainOnes) {
  for (uint64_t seed = 1; seed <= SeedCount(400); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::vector<int64_t> values = RandomInts(random);
    AtEachVectorLevel([&] {
      EXPECT_EQ(MinMax(values),
                std::pair(std::ranges::min(values), std::ranges::max(values)));
      EXPECT_TRUE(SumOf(values) ==
                  std::accumulate(values.begin(), values.end(), Int128{0}));
      EXPECT_EQ(AnyBits(values),
                std::accumulate(values.begin(), values.end(), uint64_t{0},
                                std::bit_or<uint64_t>()));
      EXPECT_EQ(RisesStrictly(values),
                std::ranges::adjacent_find(values, std::greater_equal()) ==
                    values.end());
    });
  }
}

TEST(VectorPathTest, LoopsOverRowsEqualPlainOnes) {
  for (uint64_t seed = 1; seed <= SeedCount(200); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::vector<int64_t> times = RandomInts(random);
    const size_t removed = random.Bits() % (2 * times.size());
    AtEachVectorLevel([&] {
      RowBatch rows;
      Buffer<uint8_t> flags;
      for (size_t row = 0; row < times.size(); ++row) {
        for (const auto key : kKeyColumns) (rows.*key).push_back(times[row]);
        flags.push_back(row == removed);
      }
      EXPECT_EQ(rows.RepeatsPoints(0, rows.size()),
                std::ranges::adjacent_find(times) != times.end());
      rows.Remove(flags);
      EXPECT_EQ(rows.size(), times.size() - (removed < times.size()));
    });
  }
}

TEST(RadixSortTest, SortsNumbersAndKeepsTheirItems) {
  for (uint64_t seed = 1; seed <= SeedCount(200); ++seed) {
    Random random(seed);
    std::vector<int64_t> values = RandomInts(random);
    std::vector<Numbered> entries;
    entries.reserve(values.size());
    for (const int64_t value : values)
      entries.push_back({Unsigned(value), static_cast<uint64_t>(value)});
    SortByNumber(entries);
    std::ranges::sort(values);
    ASSERT_TRUE(std::ranges::equal(entries, values,
                                   [](const Numbered& entry, int64_t value) {
                                     return entry.number == Unsigned(value) &&
                                            entry.item ==
                                                static_cast<uint64_t>(value);
                                   }))
        << seed;
  }
}

// Many share a long start, and some differ only by zero bytes at the end.
std::vector<std::string> RandomKeys(Random& random) {
  std::vector<std::string> keys(random.Between(0, 1500));
  const std::string start(random.Between(0, 20), 'k');
  for (std::string& key : keys) {
    if (!random.OneIn(50)) key = start;
    for (int64_t left = random.Between(0, 12); left > 0; --left)
      key += random.Pick({'\0', 'a', '\xff'});
  }
  return keys;
}

TEST(RadixSortTest, OrdersBytesAsStringsDo) {
  for (uint64_t seed = 1; seed <= SeedCount(60); ++seed) {
    Random random(seed);
    std::vector<std::string> keys = RandomKeys(random);
    std::vector<std::string> ordered;
    for (const Numbered& entry :
         OrderOfBytes(std::vector<std::string_view>(keys.begin(), keys.end())))
      ordered.push_back(keys[entry.item]);
    std::ranges::sort(keys);
    ASSERT_EQ(ordered, keys) << seed;
  }
}

TEST(DictionaryTest, NumbersKeysInTheOrderOfTheirArrival) {
  Random random(1);
  Dictionary dictionary;
  std::map<std::string, uint32_t> model;
  for (int round = 0; round < 20; ++round) {
    const std::vector<std::string> keys = RandomKeys(random);
    std::vector<uint32_t> numbers(keys.size());
    dictionary.InternAll(
        std::vector<std::string_view>(keys.begin(), keys.end()), numbers);
    for (size_t i = 0; i < keys.size(); ++i) {
      ASSERT_EQ(numbers[i],
                model.try_emplace(keys[i], model.size()).first->second);
      ASSERT_EQ(dictionary.Intern(keys[i]), numbers[i]);
      ASSERT_EQ(dictionary.at(numbers[i]), keys[i]);
    }
  }
}

TEST(TableHashTest, EveryByteOfAKeyCounts) {
  for (size_t size = 0; size < 70; ++size) {
    const std::string key(size, 'a');
    EXPECT_TRUE(SameKey(key, std::string(key)));
    EXPECT_FALSE(SameKey(key, key + 'a'));
    std::set<uint32_t> hashes = {TableHash(key), TableHash(key + 'a')};
    for (size_t place = 0; place < size; ++place) {
      std::string other = key;
      other[place] = 'b';
      EXPECT_FALSE(SameKey(key, other)) << other;
      hashes.insert(TableHash(other));
    }
    // The seed is random, so two may collide.
    EXPECT_GE(hashes.size(), size + 1);
  }
}

TEST(OrderedBytesTest, AZeroIsEscapedWhereverItStands) {
  for (size_t size = 0; size < 30; ++size) {
    for (size_t zero = 0; zero <= size; ++zero) {
      std::string text;
      std::string expected(1, static_cast<char>(Type::kString));
      for (size_t i = 0; i < size; ++i) {
        text += i == zero ? '\0' : static_cast<char>('A' + i);
        expected += text.back();
        if (i == zero) expected += '\xff';
      }
      expected.append("\0\1", 2);
      std::string out(MaxOrderedBytes(text), '?');
      out.resize(WriteOrdered(out.data(), Type::kString, text) - out.data());
      EXPECT_EQ(out, expected);
      out = "x";
      PutOrdered(out, ValueRef::String(text));
      EXPECT_EQ(out, 'x' + expected);
    }
  }
}

TEST(HashSlotsTest, TellsKeysOfOneHashApart) {
  HashSlots slots;
  const auto hash = [](uint32_t key) { return key % 3 << 20; };
  const auto is = [](uint32_t key) {
    return [key](uint32_t number) { return number == key; };
  };
  for (uint32_t key = 0; key < 500; ++key) {
    ASSERT_EQ(slots.Find(hash(key), is(key)), HashSlots::kNone);
    ASSERT_EQ(slots.FindOrAdd(hash(key), is(key)), key);
  }
  for (uint32_t key = 0; key < 500; ++key)
    ASSERT_EQ(slots.Find(hash(key), is(key)), key);
}

}  // namespace

}  // namespace weir
