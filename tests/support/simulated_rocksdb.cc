#include "tests/support/simulated_rocksdb.h"

#include <cstring>

#include "pipeline/engine/commit/recovery.h"
#include "rocksdb/env.h"

namespace weir {

namespace {

using rocksdb::EnvOptions;
using rocksdb::Slice;
using Result = rocksdb::Status;

Result ResultOf(const Status& status) {
  const std::string message(status.message());
  if (absl::IsNotFound(status)) return Result::PathNotFound(message);
  if (absl::IsResourceExhausted(status)) return Result::NoSpace(message);
  return status.ok() ? Result::OK() : Result::IOError(message);
}

// RocksDB wants an absolute path.
std::string PathOf(const std::string& name) { return name.substr(1); }

// It reads the whole file on opening, as RocksDB never reads one that still
// grows.
class ReadFile final : public rocksdb::SequentialFile,
                       public rocksdb::RandomAccessFile {
 public:
  explicit ReadFile(std::string bytes) : bytes_(std::move(bytes)) {}

  Result Read(uint64_t offset, size_t size, Slice* result,
              char* scratch) const override {
    *result = {scratch,
               offset < bytes_.size() ? bytes_.copy(scratch, size, offset) : 0};
    return Result::OK();
  }
  Result Read(size_t size, Slice* result, char* scratch) override {
    Read(position_, size, result, scratch).PermitUncheckedError();
    return Skip(result->size());
  }
  Result Skip(uint64_t size) override {
    position_ += size;
    return Result::OK();
  }

 private:
  const std::string bytes_;
  uint64_t position_ = 0;
};

class WriteFile final : public rocksdb::WritableFile {
 public:
  WriteFile(SimulatedDisk& disk, std::string path)
      : disk_(disk), path_(std::move(path)) {}

  using WritableFile::Append;
  Result Append(const Slice& bytes) override {
    appended_bytes_ += bytes.size();
    return ResultOf(disk_.Append(path_, bytes.ToStringView()));
  }
  uint64_t GetFileSize() override { return appended_bytes_; }
  Result Close() override { return Result::OK(); }
  Result Flush() override { return Result::OK(); }
  Result Sync() override { return ResultOf(disk_.SyncBytes(path_)); }

 private:
  SimulatedDisk& disk_;
  const std::string path_;
  uint64_t appended_bytes_ = 0;
};

class Folder final : public rocksdb::Directory {
 public:
  explicit Folder(SimulatedDisk& disk) : disk_(disk) {}
  Result Fsync() override { return ResultOf(disk_.SyncNames(kCheckpointDir)); }
  Result Close() override { return Result::OK(); }

 private:
  SimulatedDisk& disk_;
};

class Silence final : public rocksdb::Logger {
 public:
  using Logger::Logv;
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

// Threads and clocks are the real ones.
class DiskEnv final : public rocksdb::EnvWrapper {
 public:
  explicit DiskEnv(std::shared_ptr<SimulatedDisk> disk)
      : EnvWrapper(Env::Default()), disk_(std::move(disk)) {}

  Result NewSequentialFile(const std::string& name,
                           std::unique_ptr<rocksdb::SequentialFile>* file,
                           const EnvOptions&) override {
    return Open(name, file);
  }
  Result NewRandomAccessFile(const std::string& name,
                             std::unique_ptr<rocksdb::RandomAccessFile>* file,
                             const EnvOptions&) override {
    return Open(name, file);
  }
  Result NewWritableFile(const std::string& name,
                         std::unique_ptr<rocksdb::WritableFile>* file,
                         const EnvOptions& options) override {
    const Status removed = disk_->Remove(PathOf(name));
    return removed.ok() ? ReopenWritableFile(name, file, options)
                        : ResultOf(removed);
  }
  Result ReopenWritableFile(const std::string& name,
                            std::unique_ptr<rocksdb::WritableFile>* file,
                            const EnvOptions&) override {
    *file = std::make_unique<WriteFile>(*disk_, PathOf(name));
    return ResultOf(disk_->Append(PathOf(name), ""));
  }
  Result NewDirectory(const std::string&,
                      std::unique_ptr<rocksdb::Directory>* directory) override {
    *directory = std::make_unique<Folder>(*disk_);
    return Result::OK();
  }
  Result FileExists(const std::string& name) override {
    const Status status = disk_->Size(PathOf(name)).status();
    return absl::IsNotFound(status) ? Result::NotFound() : ResultOf(status);
  }
  Result GetChildren(const std::string& dir,
                     std::vector<std::string>* names) override {
    const auto listed = disk_->List(PathOf(dir));
    *names = listed.value_or(std::vector<std::string>());
    return ResultOf(listed.status());
  }
  Result GetChildrenFileAttributes(
      const std::string& dir, std::vector<FileAttributes>* files) override {
    return Env::GetChildrenFileAttributes(
        dir, files);  // NOLINT(bugprone-parent-virtual-call)
  }
  Result GetFileSize(const std::string& name, uint64_t* size) override {
    const auto found = disk_->Size(PathOf(name));
    *size = found.value_or(0);
    return ResultOf(found.status());
  }
  Result DeleteFile(const std::string& name) override {
    return ResultOf(disk_->Remove(PathOf(name)));
  }
  Result RenameFile(const std::string& from, const std::string& to) override {
    return ResultOf(disk_->Rename(PathOf(from), PathOf(to)));
  }
  Result CreateDirIfMissing(const std::string&) override {
    return Result::OK();
  }
  Result LockFile(const std::string&, rocksdb::FileLock** lock) override {
    *lock = nullptr;
    return Result::OK();
  }
  Result GetFreeSpace(const std::string&, uint64_t*) override {
    return Result::NotSupported();
  }
  Result NewLogger(const std::string&,
                   std::shared_ptr<rocksdb::Logger>* logger) override {
    *logger = std::make_shared<Silence>();
    return Result::OK();
  }

 private:
  template <typename File>
  Result Open(const std::string& name, std::unique_ptr<File>* file) {
    const StatusOr<std::string> bytes = disk_->Read(PathOf(name));
    if (bytes.ok()) *file = std::make_unique<ReadFile>(*bytes);
    return ResultOf(bytes.status());
  }

  const std::shared_ptr<SimulatedDisk> disk_;
};

}  // namespace

StatusOr<std::shared_ptr<CheckpointStore>> OpenRocksDbOn(
    std::shared_ptr<SimulatedDisk> disk) {
  auto env = std::make_shared<DiskEnv>(std::move(disk));
  WEIR_ASSIGN_OR_RETURN(
      std::unique_ptr<CheckpointStore> store,
      OpenRocksDbStore("/" + kCheckpointDir, {.env = env.get()}));
  return std::shared_ptr<CheckpointStore>(
      store.release(), [env](CheckpointStore* closed) { delete closed; });
}

}  // namespace weir
