#ifndef WEIR_TESTS_SUPPORT_SIMULATED_DISK_H_
#define WEIR_TESTS_SUPPORT_SIMULATED_DISK_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "common/base/mutex.h"
#include "storage/fs/memory_file_system.h"
#include "tests/support/random.h"

namespace weir {

// Files in memory that know what a power loss would leave of them, and that let
// a test act, or fail, in any call.
class SimulatedDisk final : public MemoryFileSystem {
 public:
  struct Call {
    std::string_view name;
    std::string path;
    bool writes;
  };

  // Which unsynced changes a power loss spares.
  enum class Spares {
    kNothing,
    // Files come and go, but their bytes are lost.
    kNames,
    // Any of the names, and any start of the bytes.
    kSome,
    // The process has died, and the machine has not.
    kEverything,
  };

  // A new disk with what this one would hold afterwards.
  std::shared_ptr<SimulatedDisk> AfterPowerLoss(Spares spares,
                                                uint64_t seed = 0) const;

  Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                std::string& out) const override;
  StatusOr<uint64_t> Size(const std::string& path) const override;
  StatusOr<std::vector<std::string>> List(
      const std::string& dir) const override;
  Status Append(const std::string& path, std::string_view bytes) override;
  Status Truncate(const std::string& path, uint64_t size) override;
  Status Rename(const std::string& from, const std::string& to) override;
  Status Remove(const std::string& path) override;
  Status Sync(const std::vector<std::string>& paths) override;
  StatusOr<std::unique_ptr<FileLock>> OpenLock(
      const std::string& path) const override;

  // Changes a file's bytes durably, as a failing medium does, and without
  // `on_call`.
  void Overwrite(const std::string& path, const std::string& bytes);

  // The two halves of Sync(), as RocksDB asks for them.
  Status SyncBytes(const std::string& path);
  Status SyncNames(const std::string& dir);

  // An error fails the call. An append that fails has got half of the way.
  std::function<Status(const Call&)> on_call = [](const Call&) {
    return OkStatus();
  };
  // A sync of such a path reports success, and does nothing.
  std::function<bool(const std::string& path)> ignores_sync =
      [](const std::string&) { return false; };

 private:
  struct Inode {
    std::string bytes;
    std::string synced;
  };
  using Names = std::map<std::string, std::shared_ptr<Inode>>;

  // Makes the names in the directory durable.
  void KeepNames(const std::string& dir) WEIR_REQUIRES(mutex_);

  mutable Mutex mutex_;
  Names live_ ABSL_GUARDED_BY(mutex_);
  Names durable_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_TESTS_SUPPORT_SIMULATED_DISK_H_
