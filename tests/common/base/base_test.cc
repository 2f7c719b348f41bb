#include <bitset>

#include "common/base/first_failure.h"
#include "common/base/range_set.h"
#include "common/base/text.h"
#include "storage/fs/file_system.h"
#include "storage/model/value.h"
#include "tests/support/matchers.h"
#include "tests/support/random.h"

namespace weir {

namespace {

TEST(TimeTest, ReadsTheUsualSpellingsOfOneMoment) {
  for (const char* text :
       {"2024-02-29T12:30:00Z", "2024-02-29 12:30", "2024-02-29t12:30:00.000z",
        "2024-02-29T14:30:00+02:00", "2024-02-29T07:00:00-0530",
        "2024/02/29 12:30:00 UTC", " 2024-02-29T13:30:00,0+01 "}) {
    EXPECT_EQ(ParseTime(text), 1709209800 * kSecond) << text;
  }
  EXPECT_EQ(ParseTime("1969-12-31T23:59:59.9999999991Z"), -1);
}

TEST(TimeTest, RefusesWhatIsNoTimeOrIsAmbiguous) {
  for (const char* text :
       {"", "2023-02-29", "01/02/2026", "2024-01-01T24:00:00",
        "2024-01-01 10:00:00 CEST", "2263-01-01", "2024-01-01T"}) {
    EXPECT_EQ(ParseTime(text), std::nullopt) << text;
  }
}

TEST(TimeTest, FormattedTimesReadBack) {
  Random random(1);
  for (const int64_t time : {kMinTime, kMaxTime, int64_t{0}, -kMillisecond,
                             static_cast<int64_t>(random.Bits())}) {
    EXPECT_EQ(ParseTime(FormatTime(time)), time);
  }
  EXPECT_EQ(FormatTime(1500 * kMillisecond), "1970-01-01T00:00:01.500Z");
}

TEST(TimeTest, ReadsDurations) {
  EXPECT_EQ(ParseDuration("1h30m"), 90 * kMinute);
  EXPECT_EQ(ParseDuration("1.5 d"), 36 * kHour);
  EXPECT_EQ(ParseDuration("20ms"), 20 * kMillisecond);
  for (const char* text : {"", "5", "m", "-5s", "5x", "1000000d"})
    EXPECT_EQ(ParseDuration(text), std::nullopt) << text;
}

TEST(TimeTest, WindowsAlignBefore1970AndAtTheEndsOfTime) {
  EXPECT_EQ(WindowOf(-1, 10), (TimeRange{-10, -1}));
  EXPECT_EQ(WindowOf(kMaxTime, kDay).last, kMaxTime);
  EXPECT_EQ(WindowsWithin(TimeRange::All(), kDay), TimeRange::All());
  EXPECT_EQ(WindowsWithin({-15, 29}, 10), (TimeRange{-10, 29}));
  EXPECT_TRUE(WindowsWithin({5, 14}, 10).empty());
}

TEST(TimeSetTest, EqualsABitSet) {
  Random random(1);
  TimeSet set;
  std::bitset<64> model;
  for (int step = 0; step < 5000; ++step) {
    const int64_t first = random.Between(0, 55);
    const TimeRange range = {first, first + random.Between(0, 8)};
    std::bitset<64> bits;
    for (int64_t time = range.first; time <= range.last; ++time) bits.set(time);
    ASSERT_EQ(set.Overlaps(range), (model & bits).any());
    ASSERT_EQ(set.Covers(range), (model & bits) == bits);
    const bool add = random.OneIn(2);
    add ? set.Add(range) : set.Remove(range);
    model = add ? model | bits : model & ~bits;
    ASSERT_EQ(set.size(), (model & ~(model << 1)).count());
  }
}

TEST(ValueTest, OrderedBytesSortAsTheirValuesAndReadBack) {
  using namespace std::string_view_literals;
  const std::vector<ValueRef> ascending = {{},
                                           ValueRef::String(""),
                                           ValueRef::String("\0"sv),
                                           ValueRef::String("\0\0"sv),
                                           ValueRef::String("a"),
                                           ValueRef::String("a\0"sv),
                                           ValueRef::String("\xff"),
                                           ValueRef::Int(INT64_MIN),
                                           ValueRef::Int(-1),
                                           ValueRef::Int(7),
                                           ValueRef::Float(-2),
                                           ValueRef::Float(-0.5),
                                           ValueRef::Float(3),
                                           {Type::kUint, 1},
                                           {Type::kUint, -1}};
  std::string previous;
  for (const ValueRef value : ascending) {
    std::string bytes;
    PutOrdered(bytes, value);
    EXPECT_LT(previous, bytes);
    std::string_view rest = previous = bytes;
    EXPECT_TRUE(TakeOrdered(rest) == Value::Of(value));
    EXPECT_TRUE(rest.empty());
  }
}

TEST(ValueTest, NumbersOfDifferentTypesCompareExactly) {
  EXPECT_TRUE(Compare(ValueRef::Int((int64_t{1} << 53) + 1),
                      ValueRef::Float(0x1p53)) > 0);
  EXPECT_TRUE(Compare({Type::kUint, -1}, ValueRef::Int(INT64_MAX)) > 0);
  EXPECT_TRUE(Compare(ValueRef::String("007"), Value::FromText("007").ref()) ==
              0);
  EXPECT_TRUE(Compare(ValueRef::Int(7), Value::FromText("007").ref()) == 0);
}

TEST(TextTest, NamesCannotLeaveTheirDirectory) {
  EXPECT_EQ(EscapeName("../a b"), "%2e.%2fa%20b");
  EXPECT_NE(EscapeName("%2f"), EscapeName("/"));
  const std::string long_name(1000, '/');
  EXPECT_LT(EscapeName(long_name).size(), 250u);
  EXPECT_NE(EscapeName(long_name), EscapeName(long_name + "x"));
}

TEST(TextTest, PrintableTextHasNoControlCharacters) {
  EXPECT_EQ(Printable("é\x1b[2J\n\xff\xc2\x9b"), "é\\x1b[2J\\n\\xff\\xc2\\x9b");
}

TEST(FirstFailureTest, KeepsTheFirstAndReactsToEachButNotToAStop) {
  int reactions = 0;
  FirstFailure failure([&] { ++reactions; });
  failure.Note(OkStatus());
  failure.Note(Cancelled("stopping"));
  ASSERT_OK(failure.status());
  failure.Start("weir-test", [] { return DataLoss("first"); }).join();
  failure.Note(Unavailable("second"));
  EXPECT_EQ(failure.status(), DataLoss("first"));
  EXPECT_EQ(reactions, 2);
}

TEST(FileSystemTest, KeepsOnlySoManyFilesOpen) {
  const std::shared_ptr<FileSystem> fs = OpenDirectory("/proc/self");
  std::vector<std::unique_ptr<FileReader>> files;
  for (size_t i = 0; i < kMaxKeptFiles; ++i)
    ASSERT_NE(files.emplace_back(fs->OpenForReading("exe")), nullptr);
  EXPECT_EQ(fs->OpenForReading("exe"), nullptr);
  files.pop_back();
  const std::unique_ptr<FileReader> file = fs->OpenForReading("exe");
  ASSERT_NE(file, nullptr);
  std::string magic;
  ASSERT_OK(file->ReadAt(1, 3, magic));
  EXPECT_EQ(magic, "ELF");
}

}  // namespace

}  // namespace weir
