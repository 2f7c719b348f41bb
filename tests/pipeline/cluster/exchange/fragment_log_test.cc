#include "pipeline/cluster/exchange/fragment_log.h"

#include <gmock/gmock.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pipeline/cluster/exchange/fragments.h"
#include "tests/support/matchers.h"
#include "tests/support/memory_log.h"

namespace weir {
namespace {

using testing::ElementsAre;

class FragmentLogTest : public testing::Test, private RecordSink {
 protected:
  void Append(const std::string& key, const std::string& value) {
    partition_.entries.push_back({.value = value, .key = key});
  }
  void AppendFragment(uint64_t record, uint64_t index, uint64_t count,
                      const std::string& bytes) {
    Append(FragmentKey{record, index, count, 0, Cat(record)}.Encode(), bytes);
  }

  // Each record as "OFFSET KEY VALUE".
  std::vector<std::string> ReadFrom(Offset offset,
                                    const std::string& prefix = "weir.") {
    const auto reader = Must(NewJoiningReader(log_, prefix, 0));
    Must(reader->Add({"weir.t", 0}, offset));
    read_.clear();
    for (next_ = offset; next_ < std::ssize(partition_.entries);)
      reader->Poll(0, *this);
    return read_;
  }

  MemoryLog log_;
  MemoryLog::Partition& partition_ = log_.partitions[{"weir.t", 0}];

 private:
  void OnRecord(size_t /*slot*/, const Record& record) override {
    read_.push_back(Cat(record.offset, ' ', record.key, ' ', *record.value));
    next_ = record.offset + 1;
  }
  void OnPosition(size_t /*slot*/, Offset next_offset) override {
    next_ = next_offset;
  }
  void OnIncompleteRecord(size_t /*slot*/, Offset offset) override {
    read_.push_back(Cat(offset, " incomplete"));
    next_ = offset + 1;
  }
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    Must(error);
  }

  std::vector<std::string> read_;
  int64_t next_ = 0;
};

TEST_F(FragmentLogTest, InterleavedRecordsAreWholeFromEveryStartingOffset) {
  AppendFragment(1, 0, 3, "a");
  AppendFragment(2, 0, 2, "x");
  Append("9", "small");
  AppendFragment(1, 1, 3, "b");
  AppendFragment(2, 1, 2, "y");
  AppendFragment(1, 2, 3, "c");
  for (const Offset offset : std::vector<Offset>{0, 1, 2})
    EXPECT_THAT(ReadFrom(offset),
                ElementsAre("2 9 small", "4 2 xy", "5 1 abc"));
  for (const Offset offset : std::vector<Offset>{3, 4})
    EXPECT_THAT(ReadFrom(offset), ElementsAre("4 2 xy", "5 1 abc"));
  EXPECT_THAT(ReadFrom(5), ElementsAre("5 1 abc"));
}

TEST_F(FragmentLogTest, AWriterThatCrashesBetweenFragmentsHasWrittenNothing) {
  AppendFragment(1, 0, 3, "a");
  AppendFragment(1, 1, 3, "b");
  EXPECT_THAT(ReadFrom(0), ElementsAre());

  AppendFragment(2, 0, 3, "a");
  AppendFragment(2, 1, 3, "b");
  AppendFragment(2, 2, 3, "c");
  EXPECT_THAT(ReadFrom(0), ElementsAre("4 2 abc"));
}

TEST_F(FragmentLogTest, ARecordThatLacksAFragmentIsReportedAndNotJoined) {
  AppendFragment(1, 0, 2, "expired");
  AppendFragment(1, 1, 2, "b");
  AppendFragment(2, 0, 3, "a");
  AppendFragment(2, 2, 3, "c");
  partition_.first = 1;
  EXPECT_THAT(ReadFrom(1), ElementsAre("1 incomplete", "3 incomplete"));
}

TEST_F(FragmentLogTest, ARecordThatWasForgottenToSaveMemoryIsReadAgain) {
  AppendFragment(1, 0, 2, "a");
  AppendFragment(2, 0, 2, std::string(17 << 20, 'x'));
  AppendFragment(3, 0, 2, "never finished");
  AppendFragment(1, 1, 2, "b");
  EXPECT_THAT(ReadFrom(0), ElementsAre("3 1 ab"));
}

TEST_F(FragmentLogTest, AUsersTopicMayHaveKeysThatLookLikeFragments) {
  AppendFragment(1, 0, 2, "a");
  EXPECT_THAT(ReadFrom(0, "other."), testing::SizeIs(1));
}

}  // namespace
}  // namespace weir
