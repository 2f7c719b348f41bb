#include "ingest/log/embedded/embedded_log.h"
#include "ingest/log/embedded/log_frame.h"
#include "tests/support/matchers.h"
#include "tests/support/simulated_disk.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class EmbeddedLogTest : public testing::Test, private RecordSink {
 protected:
  // As one frame, from a new writer.
  void Append(const std::vector<std::string>& values, int32_t partition = 0) {
    const auto writer = Must(log_->NewWriter("t", partition));
    for (const std::string& value : values) Must(writer->Send(value));
    Must(writer->Flush());
  }

  // Each record as its offset and its first bytes.
  StatusOr<std::vector<std::string>> ReadFrom(Offset offset) {
    const auto reader = Must(log_->NewReader(0));
    WEIR_RETURN_IF_ERROR(reader->Add({"t", 0}, offset));
    read_.clear();
    error_ = OkStatus();
    for (int poll = 0; poll < 20; ++poll) reader->Poll(0, *this);
    WEIR_RETURN_IF_ERROR(error_);
    return read_;
  }

  OffsetRange Held() { return Must(log_->Describe("t"))[0]; }

  const std::string file_ = "log/t/0/0000000000000000.log";
  std::shared_ptr<SimulatedDisk> fs_ = std::make_shared<SimulatedDisk>();
  std::unique_ptr<Log> log_ = OpenEmbeddedLog(fs_);

 private:
  void OnRecord(size_t /*slot*/, const Record& record) override {
    read_.push_back(Cat(record.offset, record.value->substr(0, 4)));
  }
  void OnPosition(size_t /*slot*/, Offset /*next_offset*/) override {}
  void OnError(std::optional<size_t> /*slot*/, const Status& error) override {
    error_ = error;
  }

  std::vector<std::string> read_;
  Status error_;
};

TEST_F(EmbeddedLogTest, ReadsFromAnyOffset) {
  Append({"a", "", "c"});
  Append({"d"});
  Append({"other"}, 2);
  EXPECT_THAT(Must(ReadFrom(1)), ElementsAre("1", "2c", "3d"));
  EXPECT_THAT(Must(ReadFrom(4)), ElementsAre());
  EXPECT_THAT(
      Must(log_->Describe("t")),
      ElementsAre(
          testing::FieldsAre(Offset(0), Offset(4), true, kNoLeaderEpoch),
          testing::FieldsAre(Offset(0), Offset(0), true, kNoLeaderEpoch),
          testing::FieldsAre(Offset(0), Offset(1), true, kNoLeaderEpoch)));
}

TEST_F(EmbeddedLogTest, ReadsAcrossFiles) {
  for (const char letter : {'a', 'b', 'c', 'd'})
    Append({std::string(9 << 20, letter)});
  EXPECT_EQ(Must(fs_->List("log/t/0")).size(), 3u);
  EXPECT_THAT(Must(ReadFrom(1)), ElementsAre("1bbbb", "2cccc", "3dddd"));
  EXPECT_THAT(Must(ReadFrom(3)), ElementsAre("3dddd"));
}

TEST_F(EmbeddedLogTest, ATailTornAtAnyByteIsCutByTheNextWriter) {
  Append({"a"});
  const size_t whole = Must(fs_->Size(file_));
  Append({"lost"});
  std::string bytes = Must(fs_->Read(file_));
  bytes.resize(bytes.size() - FrameHeader::kBytes);
  for (size_t size = whole; size < bytes.size(); ++size) {
    // After a power loss the file may have its full size, but not its bytes.
    for (const size_t zeros : {size_t{0}, bytes.size() - size}) {
      Must(fs_->Write(file_, bytes.substr(0, size) + std::string(zeros, '\0')));
      ASSERT_THAT(Must(ReadFrom(0)), ElementsAre("0a"));
      Append({"b"});
      ASSERT_THAT(Must(ReadFrom(0)), ElementsAre("0a", "1b"));
    }
  }
}

TEST_F(EmbeddedLogTest, AFlippedByteNeverCostsARecordSilently) {
  Append({"a"});
  Append({"b"});
  const std::string bytes = Must(fs_->Read(file_));
  const size_t frame = FrameHeader::kBytes + 2;
  for (size_t place = 0; place < bytes.size(); ++place) {
    SCOPED_TRACE(place);
    std::string damaged = bytes;
    damaged[place] ^= 1;
    Must(fs_->Write(file_, damaged));
    log_ = OpenEmbeddedLog(fs_);
    Append({"c"});
    const size_t hit = place / (bytes.size() / 2);
    if (place % (bytes.size() / 2) >= frame) {
      ASSERT_THAT(Must(ReadFrom(0)), ElementsAre("0a", "1b", "2c"));
      continue;
    }
    ASSERT_THAT(ErrorOf(ReadFrom(0)),
                testing::AllOf(HasSubstr(file_),
                               HasSubstr(Cat("offsets ", hit, " to ", hit))));
    ASSERT_EQ(Must(ReadFrom(Offset(hit + 1))).back(), "2c");
  }
}

TEST_F(EmbeddedLogTest, AMissingFileIsReported) {
  for (const char letter : {'a', 'b', 'c'})
    Append({std::string(17 << 20, letter)});
  Must(fs_->Remove("log/t/0/0000000000000001.log"));
  EXPECT_THAT(ErrorOf(ReadFrom(0)), HasSubstr("offsets 1 to 1"));
}

TEST_F(EmbeddedLogTest, RetentionTakesOnlyCommittedRecords) {
  for (const char letter : {'a', 'b', 'c'})
    Append({std::string(17 << 20, letter)});
  Must(log_->Trim({{{"t", 0}, 3}}));
  EXPECT_THAT(Held(),
              testing::FieldsAre(Offset(0), Offset(3), true, kNoLeaderEpoch));

  log_ = OpenEmbeddedLog(fs_, {.bytes = 40 << 20});
  Must(log_->Trim({{{"t", 0}, 0}}));
  EXPECT_THAT(Held(),
              testing::FieldsAre(Offset(0), Offset(3), true, kNoLeaderEpoch));
  Must(log_->Trim({{{"t", 0}, 3}}));
  EXPECT_THAT(Held(),
              testing::FieldsAre(Offset(1), Offset(3), true, kNoLeaderEpoch));

  log_ = OpenEmbeddedLog(fs_, {.age_ns = 1});
  Must(log_->Trim({{{"t", 0}, 2}}));
  EXPECT_THAT(Must(ReadFrom(2)), ElementsAre("2cccc"));
  EXPECT_THAT(ErrorOf(ReadFrom(1)), HasSubstr("no longer holds offset 1"));
  {
    const auto pin = Must(log_->Pin());
    Must(log_->Trim({{{"t", 0}, 3}}));
    EXPECT_THAT(Held(),
                testing::FieldsAre(Offset(2), Offset(3), true, kNoLeaderEpoch));
  }
  Must(log_->Trim({{{"t", 0}, 3}}));
  EXPECT_THAT(Held(),
              testing::FieldsAre(Offset(3), Offset(3), true, kNoLeaderEpoch));
  Append({"d"});
  EXPECT_THAT(Must(ReadFrom(3)), ElementsAre("3d"));
}

TEST_F(EmbeddedLogTest, APowerLossAtAnyStepKeepsWhatWasAcknowledged) {
  log_ = OpenEmbeddedLog(fs_, {.age_ns = 1});
  std::vector<std::pair<std::shared_ptr<SimulatedDisk>, OffsetRange>> crashes;
  OffsetRange promised;
  fs_->on_call = [&](const SimulatedDisk::Call& call) {
    for (int spares = 0; spares < 3 && call.writes; ++spares)
      crashes.emplace_back(
          fs_->AfterPowerLoss(static_cast<SimulatedDisk::Spares>(spares),
                              crashes.size()),
          promised);
    return OkStatus();
  };
  for (int i = 0; i < 6; ++i) {
    Append({"x"});
    ++promised.end;
    if (i % 2 == 1) promised.first = promised.end;
    Must(log_->Trim({{{"t", 0}, promised.first}}));
  }
  for (const auto& [disk, range] : crashes) {
    log_ = OpenEmbeddedLog(disk);
    Append({"y"});
    const std::vector<std::string> records = Must(ReadFrom(range.first));
    ASSERT_GT(std::ssize(records), range.end - range.first);
    ASSERT_EQ(records.back(), Cat(range.first + records.size() - 1, 'y'));
  }
}

}  // namespace

}  // namespace weir
