#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/strings/escaping.h"
#include "formats/tsm/tsm_key.h"
#include "formats/tsm/tsm_writer.h"
#include "storage/fs/memory_file_system.h"
#include "tests/support/foreign.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::vector<std::string> Describe(std::span<const TsmPoint> points) {
  std::vector<std::string> lines;
  for (const auto& [time, value] : points)
    lines.push_back(
        Cat(time, ' ', TypeName(value.type), ' ', value.number, value.bytes));
  return lines;
}

std::string Encoded(std::span<const TsmPoint> points) {
  std::string block;
  EncodeTsmBlock(points, block);
  Arena arena;
  std::vector<TsmPoint> read;
  EXPECT_OK(DecodeTsmBlock(block, arena, read));
  EXPECT_EQ(Describe(read), Describe(points));
  return block;
}

TEST(TsmBlockTest, HasTheBytesThatInfluxDbWrites) {
  const auto check = [](std::string_view type, std::string_view values,
                        std::array<ValueRef, 3> three) {
    const std::array<TsmPoint, 3> points = {{{kSecond, three[0]},
                                             {2 * kSecond, three[1]},
                                             {4 * kSecond, three[2]}}};
    EXPECT_EQ(absl::BytesToHexString(Encoded(points)),
              Cat(type, "1119000000003b9aca00e000000080000001", values));
  };
  const auto integers = [](int64_t a, int64_t b, int64_t c,
                           Type type = Type::kInt) {
    return std::array<ValueRef, 3>{{{type, a}, {type, b}, {type, c}}};
  };
  check("01", "100000000000000014e000002e80000005", integers(10, 7, 100));
  check("01", "2000000000000000020402", integers(1, 3, 5));
  check("01", "0000000000000000027ffffffffffffffe7fffffffffffffff",
        integers(1, int64_t{1} << 62, 0));
  check("02", "1003a0", integers(1, 0, 1, Type::kBool));
  check(
      "03", "10071801610362226300",
      {ValueRef::String("a"), ValueRef::String("b\"c"), ValueRef::String("")});
}

TEST(TsmBlockTest, ReadsFloatsWhoseLeadingZerosWereMasked) {
  Arena arena;
  std::vector<TsmPoint> points;
  ASSERT_OK(DecodeTsmBlock(
      absl::HexStringToBytes(
          "001119000000003b9aca00e000000080000001103ff8000000000000db8000000006"
          "df3e0f7ffc00000001b7cf800bff00000000000010"),
      arena, points));
  ASSERT_EQ(points.size(), 3);
  EXPECT_THAT(
      (std::array{points[0].value.as_float(), points[1].value.as_float(),
                  points[2].value.as_float()}),
      ElementsAre(1.5, 1.5000000001, -3.0));
}

TEST(TsmBlockTest, RandomPointsOfEveryTypeComeBack) {
  for (uint64_t seed = 0; seed < SeedCount(300); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Type type = kTsmTypes[seed % kTsmTypes.size()];
    const int64_t unit =
        random.Pick<int64_t>({1, 1000, kSecond, 10'000 * kSecond});
    const int64_t shift = random.Between(2, 63);
    const uint64_t odd = random.Pick({1, 200, 1'000'000});
    std::vector<TsmPoint> points(random.Pick({1, 2, 3, 250, 1000}));
    int64_t time = random.Pick<int64_t>({kMinTime + 2, -5, 0});
    for (TsmPoint& point : points) {
      const auto number =
          static_cast<int64_t>(random.OneIn(odd) ? random.Bits() >> shift : 1);
      point.time = time +=
          unit * (random.OneIn(odd) ? random.Between(1, 50) : 1);
      point.value =
          type == Type::kString
              ? ValueRef::String(
                    std::string_view("some text").substr(number % 9))
              : ValueRef{type, type == Type::kBool ? number % 2 : number};
    }
    if (random.OneIn(5)) points.back().time = kMaxTime - 1;
    Encoded(points);
  }
}

TEST(TsmKeyTest, ASeriesThatWouldReadBackAsAnotherHasNoKey) {
  EXPECT_EQ(TsmKeyPrefix("m x", {{"a", "v,1"}, {"b=", "\\2"}}),
            R"(m\ x,a=v\,1,b\==\2#!~#)");
  EXPECT_EQ(TsmKeyPrefix("m\\", {{"a", "b"}}), std::nullopt);
  EXPECT_EQ(TsmKeyPrefix("m", {{"a", "#!~#"}}), std::nullopt);
}

TEST(TsmKeyTest, TagsAreSortedByTheirEscapedNames) {
  EXPECT_EQ(TsmKeyPrefix("m", {{"a", "1"}, {"a b", "2"}, {"aB", "3"}}),
            R"(m,a=1,aB=3,a\ b=2#!~#)");
}

// Files of several generations with their tombstones, then a log, and what a
// plain map makes of the same steps.
class RandomShard {
 public:
  explicit RandomShard(uint64_t seed) : random_(seed) {
    for (int64_t files = random_.Between(0, 4); files > 0; --files) AddFile();
    Values logged;
    for (int64_t entries = random_.Between(0, 12); entries > 0; --entries) {
      if (shard.wal_segments.empty() || random_.OneIn(4))
        shard.wal_segments.push_back(Cat(entries, ".wal"));
      Must(fs.Append(shard.wal_segments.back(), NextEntry(logged)));
    }
    logged.merge(values_);
    values_ = std::move(logged);
  }

  std::vector<std::string> Expected() const {
    std::map<std::pair<std::string, int64_t>, std::string> rows;
    for (const auto& [place, value] : values_) {
      const TsmKey key = *SplitTsmKey(place.first);
      rows[{std::string(key.series), place.second}] +=
          Cat(' ', key.field, '=', value);
    }
    std::vector<std::string> lines;
    for (const auto& [row, fields] : rows)
      lines.push_back(Cat(row.first, ' ', row.second, fields));
    return lines;
  }

  MemoryFileSystem fs;
  TsmShard shard;

 private:
  using Values = std::map<std::pair<std::string, int64_t>, int64_t>;

  std::string SomeKey() {
    return Cat(random_.Pick({"a", "ab", "b"}), "#!~#",
               random_.Pick({"x", "y"}));
  }
  TimeRange SomeRange() {
    const int64_t first = random_.Between(0, 30);
    return random_.OneIn(4) ? TimeRange::All()
                            : TimeRange{first, first + random_.Between(0, 10)};
  }
  static void Erase(const std::string& key, TimeRange times, Values& values) {
    std::erase_if(values, [&](const auto& entry) {
      return entry.first.first == key && times.Contains(entry.first.second);
    });
  }

  void AddFile() {
    const std::string stem = Cat(shard.files.size());
    TsmWriter writer(fs, shard.files.emplace_back(stem + ".tsm"));
    Values held;
    std::map<std::string, int64_t> ends;
    for (int64_t blocks = random_.Between(1, 10); blocks > 0; --blocks) {
      const std::string key = SomeKey();
      std::vector<TsmPoint> points(random_.Between(1, 6));
      for (TsmPoint& point : points) {
        point = {ends[key] += random_.Between(1, 4),
                 ValueRef::Int(++next_value_)};
        held[{key, point.time}] = next_value_;
      }
      Must(writer.Add(key, points));
    }
    Must(writer.Finish());
    if (random_.OneIn(2)) {
      const std::string key = SomeKey();
      const TimeRange times = SomeRange();
      Erase(key, times, held);
      Must(fs.Write(
          stem + ".tombstone",
          times == TimeRange::All()
              ? key + '\n'
              : std::string("\0\0\x15\2", 4) + TsmDelete(key, times, false)));
    }
    held.merge(values_);
    values_ = std::move(held);
  }

  std::string NextEntry(Values& logged) {
    const std::string key = SomeKey();
    if (random_.OneIn(4)) {
      const TimeRange times = SomeRange();
      Erase(key, times, logged);
      return times == TimeRange::All()
                 ? WalEntry(2, "other\n" + key)
                 : WalEntry(3, TsmDelete(key, times, true));
    }
    std::vector<TsmPoint> points(random_.Between(1, 6));
    for (TsmPoint& point : points) {
      point = {random_.Between(0, 20), ValueRef::Int(++next_value_)};
      logged[{key, point.time}] = next_value_;
    }
    return WalEntry(1, WalValues(key, points));
  }

  Random random_;
  Values values_;
  int64_t next_value_ = 0;
};

TEST(ShardTest, GenerationsTombstonesAndTheLogAgreeWithAPlainModel) {
  for (uint64_t seed = 0; seed < SeedCount(300); ++seed) {
    const RandomShard random(seed);
    LineSink sink;
    ASSERT_OK(ReadShard(random.fs, random.shard, {}, sink));
    ASSERT_EQ(sink.lines, random.Expected()) << "seed " << seed;
  }
}

class WalTest : public testing::Test {
 protected:
  static std::string Write(int64_t time) {
    return WalEntry(
        1,
        WalValues("m#!~#f", std::array{TsmPoint{time, ValueRef::Int(time)}}));
  }

  Status Read(const std::string& segment) {
    MemoryFileSystem fs;
    Must(fs.Write("1.wal", segment));
    sink_ = {};
    return ReadShard(fs, {{}, {"1.wal"}}, {}, sink_);
  }

  LineSink sink_;
};

TEST_F(WalTest, AnUnfinishedLastWriteIsOnlyNoted) {
  for (size_t size = 1; size < Write(2).size(); ++size) {
    for (const std::string& tail :
         {Write(2).substr(0, size), std::string(size, 0)}) {
      ASSERT_OK(Read(Write(1) + tail));
      EXPECT_THAT(sink_.lines, ElementsAre("m 1 f=1"));
      EXPECT_THAT(sink_.notes,
                  ElementsAre(HasSubstr(
                      Cat("unfinished write at offset ", Write(1).size()))));
    }
  }
}

TEST_F(WalTest, ABadHeadBeforeOtherEntriesIsDamage) {
  for (size_t place = 0; place < 6; ++place) {
    std::string bad = Write(2);
    bad[place] ^= 0x40;
    EXPECT_THAT(ErrorOf(Read(Write(1) + bad + Write(3))),
                HasSubstr(Cat("the entry at offset ", Write(1).size())));
  }
}

}  // namespace

}  // namespace weir
