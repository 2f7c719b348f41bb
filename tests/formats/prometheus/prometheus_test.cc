#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/base/crc.h"
#include "formats/prometheus/block_writer.h"
#include "formats/prometheus/matcher.h"
#include "storage/encoding/histogram_encoding.h"
#include "storage/encoding/map_encoding.h"
#include "storage/fs/memory_file_system.h"
#include "storage/model/nested.h"
#include "tests/support/foreign.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

TEST(CrcTest, GivesTheCheckValuesOfBothPolynomials) {
  EXPECT_EQ(Crc32c("123456789"), 0xe3069283);
  EXPECT_EQ(Crc32("123456789"), 0xcbf43926);
}

TEST(CrcTest, CastagnoliEqualsItsDefinitionAtEachSizeAndAlignment) {
  std::string bytes;
  for (size_t i = 0; i < 4000; ++i) bytes += static_cast<char>(i * i / 7);
  for (size_t start = 0; start < 8; ++start) {
    uint32_t remainder = ~uint32_t{0};
    for (size_t end = start; end < bytes.size(); ++end) {
      ASSERT_EQ(Crc32c(std::string_view(bytes).substr(start, end - start)),
                ~remainder)
          << "from " << start << " to " << end;
      remainder ^= static_cast<uint8_t>(bytes[end]);
      for (int bit = 0; bit < 8; ++bit)
        remainder = remainder >> 1 ^ (remainder & 1) * 0x82f63b78;
    }
  }
}

TEST(HistogramTest, AFinerSchemaIsLoweredToTheBucketsThatHoldItsOwn) {
  Histogram histogram = {
      .layout = {.schema = 10, .spans = {{{{-4, 2}, {2, 6}}, {}}}},
      .count = 36};
  histogram.buckets[0] = {1, 2, 3, 4, 5, 6, 7, 8};
  ASSERT_OK(Normalize(histogram));
  EXPECT_EQ(histogram.layout.schema, 8);
  EXPECT_THAT(IndexesOf(histogram.layout.spans[0]), ElementsAre(-1, 0, 1, 2));
  EXPECT_THAT(histogram.buckets[0], ElementsAre(1, 2 + 3, 4 + 5 + 6 + 7, 8));
}

std::string Encoded(const std::vector<std::string>& values) {
  std::string column;
  EncodeHistograms(std::vector<std::string_view>(values.begin(), values.end()),
                   column);
  ByteReader in(column);
  Arena arena;
  std::vector<std::string_view> read(values.size());
  DecodeHistograms(in, arena, read);
  EXPECT_TRUE(in.ok() && in.empty() && std::ranges::equal(read, values));
  return column;
}

TEST(HistogramColumnTest, EveryValueComesBackToTheByte) {
  for (uint64_t seed = 0; seed < SeedCount(100); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    std::vector<std::string> values(random.Between(1, 40));
    for (std::string& value : values) {
      Histogram histogram =
          SomeHistogram(random.Bits() >> random.Between(0, 63), random.OneIn(5),
                        random.OneIn(5));
      if (random.OneIn(9)) histogram.sum = kStaleMarker;
      if (random.OneIn(9))
        histogram.layout.zero_threshold = std::bit_cast<uint64_t>(-0.0);
      if (random.OneIn(9) && !histogram.layout.bounds.empty())
        histogram.layout.bounds[0] = std::bit_cast<uint64_t>(-0.0);
      std::string others;
      if (random.OneIn(3)) PutEntry(others, "min", ValueRef::Float(1.5));
      JoinHistogram(histogram, !random.OneIn(4), others, value);
      if (random.OneIn(6))
        value[random.Bits() % value.size()] = static_cast<char>(random.Bits());
    }
    Encoded(values);
  }
}

TEST(HistogramColumnTest, ASteadyCounterTakesLessThanItsMapsWould) {
  std::vector<std::string> values(1000);
  for (size_t step = 0; step < values.size(); ++step) {
    Histogram histogram = SomeHistogram(step);
    histogram.sum = 0;
    PutHistogram(histogram, values[step]);
  }
  std::string maps;
  EncodeMaps(std::vector<std::string_view>(values.begin(), values.end()), maps);
  EXPECT_LT(Encoded(values).size(), maps.size() / 10);
}

bool Matches(const std::string& expression, std::string_view value) {
  return Must(LabelMatcher::Create(LabelMatcher::Op::kMatches, "k", expression))
      .Accepts(value);
}

TEST(MatcherTest, AListOfValuesMayHaveAnyLength) {
  const std::string padding(30, 'x');
  std::string list = "a\\.b";
  for (int i = 0; i < 40'000; ++i) list += Cat('|', i, padding);
  EXPECT_TRUE(Matches(list, "a.b"));
  EXPECT_TRUE(Matches(list, Cat(39'999, padding)));
  EXPECT_FALSE(Matches(list, "axb"));
  EXPECT_FALSE(Matches(list, ""));
}

TEST(MatcherTest, AGroupIsNamedInEitherOfGosWays) {
  EXPECT_TRUE(Matches("(?<x>é+)(?P<y>b)(?<z>c)", "éébc"));
  // None of these is a group.
  EXPECT_FALSE(Matches("[](?<x]", "P"));
  EXPECT_FALSE(Matches("[[:digit:](?<x]", "P"));
  EXPECT_TRUE(Matches(R"(\(?<x>)", "<x>"));
  EXPECT_TRUE(Matches(R"(\Q(?<x>\E(?<y>a))", "(?<x>a"));
}

TEST(ChunkTest, TheExtraByteOfOlderWritersIsAccepted) {
  ChunkWriter writer(ChunkEncoding::kXor);
  writer.Append({.time_ms = 5, .value = 7});
  const std::string padded = writer.bytes() + '\0';
  ChunkReader reader(ChunkEncoding::kXor, padded);
  ChunkSample sample;
  ASSERT_TRUE(reader.Next(sample));
  EXPECT_EQ(std::pair(sample.time_ms, sample.value),
            std::pair(int64_t{5}, uint64_t{7}));
  EXPECT_FALSE(reader.Next(sample));
  EXPECT_OK(reader.status());
}

TEST(BlockTest, AChangedOrMissingByteIsNamedOrChangesNothing) {
  MemoryFileSystem fs;
  const std::vector<Labels> series = {{{"__name__", "a"}},
                                      {{"__name__", "b"}, {"k", "v"}}};
  const std::string dir =
      Must(WriteBlock(fs, series, [](size_t i) {
        SeriesChunker chunker(SeriesChunker::Starts::kNever);
        const Histogram histogram = SomeHistogram(i);
        chunker.Append({.time_ms = -1, .value = i});
        chunker.Append({.time_ms = 2, .histogram = &histogram});
        return chunker.Finish();
      })).path;
  const auto read = [&]() -> StatusOr<std::vector<std::string>> {
    LineSink sink;
    WEIR_RETURN_IF_ERROR(ReadBlock(
        fs, dir, TimeRange::All(), [](const Status& damage) { return damage; },
        sink));
    return sink.lines;
  };
  const std::vector<std::string> sound = Must(read());
  ASSERT_EQ(sound.size(), 4);
  for (const auto& [path, bytes] : fs.Files()) {
    for (size_t place = 0; place < bytes.size(); ++place) {
      std::string flipped = bytes;
      flipped[place] ^= 0x10;
      for (const std::string& changed : {flipped, bytes.substr(0, place)}) {
        Must(fs.Write(path, changed));
        const StatusOr<std::vector<std::string>> lines = read();
        if (lines.ok()) {
          EXPECT_EQ(*lines, sound) << path << " at " << place;
        } else {
          EXPECT_THAT(ErrorOf(lines), testing::AllOf(HasSubstr(path),
                                                     HasSubstr(" at offset ")));
        }
      }
    }
    Must(fs.Write(path, bytes));
  }
}

}  // namespace

}  // namespace weir
