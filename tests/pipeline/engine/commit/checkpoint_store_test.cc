#include "pipeline/engine/commit/checkpoint_store.h"

#include <rocksdb/env.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "storage/fs/file_system.h"
#include "tests/support/matchers.h"

namespace weir {
namespace {

// The disk, on which one write can find no room.
class TightEnv final : public rocksdb::EnvWrapper {
 public:
  TightEnv() : EnvWrapper(Env::Default()) {}

  rocksdb::Status NewWritableFile(const std::string& name,
                                  std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override {
    std::unique_ptr<rocksdb::WritableFile> real;
    rocksdb::Status status = target()->NewWritableFile(name, &real, options);
    if (status.ok()) *file = std::make_unique<File>(std::move(real), full);
    ++files_made;
    return status;
  }

  std::atomic<bool> full = false;
  std::atomic<int> files_made = 0;

 private:
  class File final : public rocksdb::WritableFileWrapper {
   public:
    File(std::unique_ptr<rocksdb::WritableFile> real, std::atomic<bool>& full)
        : WritableFileWrapper(real.get()),
          real_(std::move(real)),
          full_(full) {}

    rocksdb::Status Sync() override {
      return full_.exchange(false) ? rocksdb::Status::NoSpace() : real_->Sync();
    }

   private:
    const std::unique_ptr<rocksdb::WritableFile> real_;
    std::atomic<bool>& full_;
  };
};

std::set<std::string> ThreadIds() {
  std::set<std::string> ids;
  for (const auto& task :
       std::filesystem::directory_iterator("/proc/self/task"))
    ids.insert(task.path().filename());
  return ids;
}

class CheckpointStoreTest : public ::testing::Test {
 protected:
  ~CheckpointStoreTest() override { std::filesystem::remove_all(dir_); }

  const std::string dir_ =
      Cat(::testing::TempDir(), "weir-checkpoint-", Hex16(RandomId()));
};

TEST_F(CheckpointStoreTest, AfterAFullDiskItWritesNothingByItself) {
  TightEnv env;
  const auto store = Must(OpenRocksDbStore(dir_, {.env = &env}));
  ASSERT_OK(store->WriteAndSync({{"key", "1"}}));
  const int files = env.files_made;

  const std::set<std::string> threads = ThreadIds();
  env.full = true;
  EXPECT_TRUE(absl::IsResourceExhausted(store->WriteAndSync({{"key", "2"}})));

  // RocksDB would recover on a thread that the failed write starts. That thread
  // would either still be running, or have made files.
  EXPECT_THAT(ThreadIds(), ::testing::IsSubsetOf(threads));
  EXPECT_EQ(env.files_made, files);
}

TEST_F(CheckpointStoreTest, AFlipOfAnyByteOfATableIsDamage) {
  // Each opening writes the last one's log as a table, and later ones merge.
  for (int i = 0; i < 12; ++i)
    ASSERT_OK(Must(OpenRocksDbStore(dir_))->WriteAndSync({{"key", Cat(i)}}));
  const auto fs = OpenDirectory(dir_);
  std::vector<std::string> tables;
  size_t sums = 0;
  for (const std::string& name : Must(fs->List(""))) {
    if (name.ends_with(".sst")) tables.push_back(name);
    sums += name.ends_with(".sum");
  }
  ASSERT_FALSE(tables.empty());
  EXPECT_EQ(sums, tables.size());
  std::string bytes = Must(fs->Read(tables[0]));
  for (char& byte : bytes) {
    byte ^= '\x80';
    std::ofstream(Cat(dir_, '/', tables[0])) << bytes;
    ASSERT_TRUE(absl::IsDataLoss(OpenRocksDbStore(dir_).status()));
    byte ^= '\x80';
  }
}

TEST_F(CheckpointStoreTest, OpeningItToReadMakesNoDirectory) {
  EXPECT_FALSE(OpenRocksDbStore(dir_, {.read_only = true}).ok());
  EXPECT_FALSE(std::filesystem::exists(dir_));
}

}  // namespace
}  // namespace weir
