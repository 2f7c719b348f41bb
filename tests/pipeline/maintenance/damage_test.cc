#include "common/base/text.h"
#include "pipeline/maintenance/backup.h"
#include "pipeline/maintenance/inspection.h"
#include "pipeline/maintenance/repair.h"
#include "tests/support/matchers.h"
#include "tests/support/test_node.h"
#include "weir/v1/admin.pb.h"

namespace weir {

namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using Spares = SimulatedDisk::Spares;

constexpr char kConfig[] = R"(
sources: [{topic: t, format: json, group: g, measure: m, timestamp: t, precision: s}]
groups:
- name: g
  shards: 1
  measures: [{name: m, entity: [k], tags: {k: string, z: string}, fields: {v: int}, index: {z: skipping}}]
  topn: [{name: r, measure: m, field: v, reduce: sum}]
)";

const ProgressSink kSilent = [](const ProgressNote&) {};

class DamageTest : public testing::Test {
 protected:
  // Two days, of which the first has two parts and two index files.
  DamageTest() {
    node_.real_rocksdb = true;
    for (
        const char* records :
        {R"({"t":0,"k":"a","z":"x","v":1}{"t":86400,"k":"a","z":"x","v":2} bad)",
         R"({"t":1,"k":"b","z":"y","v":4}{"t":2,"k":"a","z":"y","v":8})"}) {
      node_.Send("t", records);
      Must(node_.engine().Checkpoint());
    }
    // So that RocksDB has a table as well as a log.
    node_.Restart();
    node_.Stop();
    sound_ = node_.fs;
    right_ = Answers();
  }

  // Each is an answer or an error.
  std::vector<StatusOr<std::string>> Answers() {
    const Filter indexed = {
        .children = {{Filter::Op::kIn, "z", {Value::FromText("y")}},
                     {Filter::Op::kIn, "k", {Value::FromText("a")}}}};
    const std::function<std::vector<std::string>()> questions[] = {
        [&] { return node_.RowsOf("m"); },
        [&] { return node_.RowsOf("m", indexed); },
        [&] { return node_.Top("r"); },
        [&] { return node_.Top("r", {.by_window = true}); },
        [&] { return node_.DeadLetters(); }};
    std::vector<StatusOr<std::string>> answers;
    for (const auto& question : questions) {
      try {
        answers.emplace_back(Join(question(), "\n"));
      } catch (const std::runtime_error& error) {
        answers.emplace_back(DataLoss(error.what()));
      }
    }
    return answers;
  }

  void Flip(const std::string& path, size_t place, int bit = 0) {
    std::string bytes = Must(node_.fs->Read(path));
    bytes.at(place) ^= static_cast<char>(1 << bit);
    Must(node_.fs->Write(path, bytes));
  }

  void StartAfresh() {
    node_.UseDisk(sound_->AfterPowerLoss(Spares::kEverything));
  }

  std::string FirstFile(std::string_view suffix) {
    for (const auto& [path, bytes] : node_.fs->Files()) {
      if (path.ends_with(suffix)) return path;
    }
    return "";
  }

  std::string VerifyAndRepair() {
    const Inspection found = Must(Inspect(node_.fs, never_, kSilent));
    node_.Restart();
    return Join(Must(Repair(found.suspects, node_.engine(), never_)), "\n");
  }

  void Replay(int64_t from, int64_t to) {
    v1::ReplayRequest request;
    request.set_topic("t");
    request.mutable_from()->set_offset(from);
    request.mutable_to()->set_offset(to);
    v1::AdminReply reply;
    Must(node_.Replay(request, reply));
  }

  TestNode node_{kConfig};
  std::shared_ptr<SimulatedDisk> sound_;
  std::vector<StatusOr<std::string>> right_;
  StopFlag never_;
};

TEST_F(DamageTest, AFlippedByteIsFoundAndNeverGivesAWrongAnswer) {
  size_t flips = 0;
  for (const auto& [path, bytes] : sound_->Files()) {
    for (size_t place = 0;
         place < bytes.size() && !path.starts_with(kCheckpointDir);
         ++place, ++flips) {
      StartAfresh();
      Flip(path, place, static_cast<int>(place % 8));
      const auto answers = Answers();
      for (size_t i = 0; i < answers.size(); ++i) {
        if (answers[i].ok()) {
          ASSERT_EQ(answers[i], right_[i]) << path << " at " << place;
        } else {
          ASSERT_THAT(ErrorOf(answers[i]), HasSubstr(path)) << " at " << place;
        }
      }
      ASSERT_THAT(Join(Must(Inspect(node_.fs, never_, kSilent)).findings, "\n"),
                  HasSubstr(path))
          << " at " << place;
    }
  }
  RecordProperty("flips", static_cast<int>(flips));
  EXPECT_GT(flips, 3000u);
}

TEST_F(DamageTest, AFlippedByteInRocksDbCostsNothing) {
  const size_t stride = std::max<size_t>(37 / SeedCount(1), 1);
  size_t flips = 0;
  for (const auto& [path, bytes] : sound_->Files()) {
    for (size_t place = 0;
         place < bytes.size() && path.starts_with(kCheckpointDir);
         place += stride, ++flips) {
      StartAfresh();
      Flip(path, place, static_cast<int>(place % 8));
      ASSERT_OK(node_.TryRestart()) << path << " at " << place;
      ASSERT_EQ(Answers(), right_) << path << " at " << place;
    }
  }
  RecordProperty("flips", static_cast<int>(flips));
  EXPECT_GT(flips, 100u);
}

TEST_F(DamageTest, VerifyAndReplayMendAnyFile) {
  for (const auto& [path, bytes] : sound_->Files()) {
    for (const bool removed : {false, true}) {
      if (bytes.empty()) continue;
      SCOPED_TRACE(Cat(path, removed ? " removed" : " flipped"));
      StartAfresh();
      removed ? Must(node_.fs->Remove(path)) : Flip(path, bytes.size() / 2);
      VerifyAndRepair();
      Replay(0, 2);
      Must(node_.engine().Compact(never_, [](StoreSize) {}));
      ASSERT_EQ(Answers(), right_);
      ASSERT_THAT(Must(Inspect(node_.fs, never_, kSilent)).findings, IsEmpty());
      const PartitionProgress progress =
          node_.Open().progress.partitions.begin()->second;
      ASSERT_EQ(std::pair(progress.rows, progress.rejected),
                std::pair(int64_t{4}, int64_t{1}));
    }
  }
}

TEST_F(DamageTest, APartIsSetAsideWithTheCommandThatRebuildsIt) {
  StartAfresh();
  Flip(FirstFile("fv.bin"), 0);
  const std::string command =
      "`weir replay --topic t --partition 0 --from 0 --to 1`";
  EXPECT_THAT(VerifyAndRepair(), HasSubstr(command));
  Must(node_.engine().Compact(never_, [](StoreSize) {}));
  EXPECT_THAT(ErrorOf(Answers()[0]), HasSubstr(command));
  EXPECT_THAT(node_.Top("r", {.times = {kDay, 2 * kDay - 1}}),
              ElementsAre("k=a -> 2"));
  Replay(0, 1);
  EXPECT_EQ(Answers(), right_);
}

TEST_F(DamageTest, RowsThatACompactedTopicCannotGiveBackAreNoted) {
  StartAfresh();
  Flip(FirstFile("fv.bin"), 0);
  VerifyAndRepair();
  node_.log.partitions[{"t", 0}].entries[0].gone = true;
  Replay(0, 2);
  EXPECT_THAT(
      node_.DeadLetters(),
      testing::Contains(HasSubstr("1 of the offsets 0 to 0 have no record")));
}

TEST_F(DamageTest, IngestionGoesOnPastADamagedIndex) {
  StartAfresh();
  Flip(FirstFile(".seg"), 0);
  VerifyAndRepair();
  node_.Send("t", R"({"t":3,"k":"a","v":16})");
  Must(node_.engine().Checkpoint());
  Replay(0, 2);
  EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 27", "k=b -> 4"));
}

TEST_F(DamageTest, APartWhoseRecordsAreGoneComesBackFromABackupOrIsGivenUp) {
  for (const bool has_backup : {true, false}) {
    StartAfresh();
    const std::string file = FirstFile("fv.bin");
    Flip(file, 0);
    node_.Restart();
    node_.Expire("t", 0, 2);
    Must(node_.engine().Checkpoint());
    EXPECT_THAT(VerifyAndRepair(), HasSubstr("weir verify --drop-damaged"));
    if (has_backup) {
      Must(node_.fs->Write(file, Must(sound_->Read(file))));
      VerifyAndRepair();
      EXPECT_EQ(Answers(), right_);
    } else {
      Must(DropDamaged(node_.engine()));
      EXPECT_THAT(node_.Top("r"), ElementsAre("k=a -> 10", "k=b -> 4"));
      EXPECT_THAT(node_.DeadLetters().back(), HasSubstr("were given up"));
    }
  }
}

TEST_F(DamageTest, ARestoreThatIsCutShortCanBeRunAgain) {
  const auto backup = std::make_shared<SimulatedDisk>();
  Must(Backup(sound_, *backup, never_, kSilent));
  SimulatedDisk target;
  std::vector<std::shared_ptr<SimulatedDisk>> crashes;
  target.on_call = [&](const SimulatedDisk::Call& call) {
    if (call.writes)
      crashes.push_back(target.AfterPowerLoss(Spares::kSome, crashes.size()));
    return OkStatus();
  };
  Must(Restore(backup->AfterPowerLoss(Spares::kNothing), target, never_,
               kSilent));
  crashes.push_back(target.AfterPowerLoss(Spares::kNothing));
  for (const auto& disk : crashes) {
    node_.UseDisk(disk);
    if (disk->Size(kRestoringFile).ok()) {
      ASSERT_THAT(ErrorOf(node_.TryRestart()),
                  HasSubstr("run `weir restore` again"));
    }
    const Status again = Restore(backup, *disk, never_, kSilent).status();
    ASSERT_THAT(ErrorOf(again), testing::AnyOf("OK", HasSubstr("holds data")));
    node_.Restart();
    ASSERT_EQ(Answers(), right_);
    ASSERT_EQ(node_.NextOffset("t", 0), 2);
  }
}

}  // namespace

}  // namespace weir
