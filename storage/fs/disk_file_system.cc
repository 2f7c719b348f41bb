#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <filesystem>
#include <optional>
#include <set>
#include <system_error>
#include <utility>

#include "storage/fs/file_system.h"

namespace weir {

namespace {

// Beyond this many files, syncing the whole file system is far quicker than
// one journal commit for each.
constexpr size_t kMaxSingleSyncs = 64;
constexpr uint64_t kUncheckedReadBytes = 1 << 20;

Status SystemError(int error, const char* action, const std::string& path) {
  absl::StatusCode code = absl::StatusCode::kInternal;
  if (error == ENOENT) code = absl::StatusCode::kNotFound;
  if (error == ENOSPC || error == EDQUOT || error == EFBIG)
    code = absl::StatusCode::kResourceExhausted;
  return MakeError(code, {"cannot ", action, " ", path, ": ",
                          std::generic_category().message(error)});
}

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags)
      : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }

  bool ok() const { return fd_ >= 0; }
  int get() const { return fd_; }

 private:
  const int fd_;
};

class DiskReader {
 public:
  explicit DiskReader(std::string path)
      : path_(std::move(path)), file_(path_, O_RDONLY) {}

  bool ok() const { return file_.ok(); }

  Status ReadAt(uint64_t offset, uint64_t size, std::string& out) const {
    // A size out of a damaged file must not decide how much memory is taken.
    if (struct stat info;
        size > kUncheckedReadBytes && (::fstat(file_.get(), &info) != 0 ||
                                       std::cmp_greater(size, info.st_size)))
      return DamagedFile(path_, " is shorter than ", size, " bytes");
    out.resize(size);
    for (uint64_t done = 0; done < size;) {
      const ssize_t got =
          ::pread(file_.get(), out.data() + done, size - done, offset + done);
      if (got == 0)
        return DamagedFile(path_, " ends before byte ", offset + size);
      if (got < 0 && errno != EINTR) return SystemError(errno, "read", path_);
      done += std::max<ssize_t>(got, 0);
    }
    return OkStatus();
  }

 private:
  const std::string path_;
  const Descriptor file_;
};

class DiskLock final : public FileLock {
 public:
  explicit DiskLock(std::string path)
      : path_(std::move(path)), file_(path_, O_RDONLY) {}

  bool ok() const { return file_.ok(); }
  Status LockShared() override { return Lock(LOCK_SH); }
  Status LockExclusive() override { return Lock(LOCK_EX); }
  bool TryLockExclusive() override {
    return ::flock(file_.get(), LOCK_EX | LOCK_NB) == 0;
  }

  bool IsCurrent() const override {
    struct stat held, named;
    return ::fstat(file_.get(), &held) == 0 &&
           ::stat(path_.c_str(), &named) == 0 && held.st_ino == named.st_ino;
  }

 private:
  Status Lock(int mode) {
    while (::flock(file_.get(), mode) != 0) {
      if (errno != EINTR) return SystemError(errno, "lock", path_);
    }
    return OkStatus();
  }

  const std::string path_;
  const Descriptor file_;
};

// One of the few that a process keeps open, however many queries run.
class KeptReader final : public FileReader {
 public:
  explicit KeptReader(std::string path) {
    if (++count_ <= kMaxKeptFiles) file_.emplace(std::move(path));
  }
  ~KeptReader() override { --count_; }

  bool ok() const { return file_ && file_->ok(); }

  Status ReadAt(uint64_t offset, uint64_t size,
                std::string& out) const override {
    return file_->ReadAt(offset, size, out);
  }

 private:
  static inline std::atomic<size_t> count_ = 0;
  std::optional<DiskReader> file_;
};

class DiskFileSystem final : public FileSystem {
 public:
  explicit DiskFileSystem(std::string top) : top_(std::move(top)) {}

  std::string Describe(const std::string& path) const override {
    return path.empty() || top_.empty() ? top_ + path : Cat(top_, '/', path);
  }

  Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                std::string& out) const override {
    const DiskReader file(Describe(path));
    if (file.ok()) return file.ReadAt(offset, size, out);
    const int error = errno;
    return SystemError(error, "open", Describe(path));
  }

  std::unique_ptr<FileReader> OpenForReading(
      const std::string& path) const override {
    auto file = std::make_unique<KeptReader>(Describe(path));
    return file->ok() ? std::move(file) : nullptr;
  }

  StatusOr<uint64_t> Size(const std::string& path) const override {
    const std::string full = Describe(path);
    struct stat info;
    if (::stat(full.c_str(), &info) != 0)
      return SystemError(errno, "open", full);
    return info.st_size;
  }

  StatusOr<std::vector<std::string>> List(
      const std::string& dir) const override {
    std::vector<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator it(Describe(dir), error), end;
         !error && it != end; it.increment(error)) {
      names.push_back(it->path().filename());
    }
    if (error && error.value() != ENOENT && error.value() != ENOTDIR) {
      return SystemError(error.value(), "list", Describe(dir));
    }
    std::ranges::sort(names);
    return names;
  }

  Status Append(const std::string& path, std::string_view bytes) override {
    const std::string full = Describe(path);
    const Status status = AppendToFile(full, bytes);
    if (!absl::IsNotFound(status)) return status;
    const std::filesystem::path dir = std::filesystem::path(full).parent_path();
    std::error_code error;
    std::filesystem::create_directories(dir, error);
    if (error) return SystemError(error.value(), "create", dir);
    return AppendToFile(full, bytes);
  }

  Status Truncate(const std::string& path, uint64_t size) override {
    const std::string full = Describe(path);
    return ::truncate(full.c_str(), size) == 0
               ? OkStatus()
               : SystemError(errno, "truncate", full);
  }

  Status Rename(const std::string& from, const std::string& to) override {
    std::error_code error;
    std::filesystem::rename(Describe(from), Describe(to), error);
    return error ? SystemError(error.value(), "rename", Describe(from))
                 : OkStatus();
  }

  Status Link(const std::string& from, const std::string& to) override {
    const std::filesystem::path full = Describe(to);
    std::error_code error;
    std::filesystem::create_directories(full.parent_path(), error);
    if (!error) std::filesystem::create_hard_link(Describe(from), full, error);
    if (error.value() == EPERM || error.value() == EXDEV ||
        error.value() == EOPNOTSUPP)
      return FileSystem::Link(from, to);
    return error ? SystemError(error.value(), "link", Describe(from))
                 : OkStatus();
  }

  Status Remove(const std::string& path) override {
    std::error_code error;
    std::filesystem::remove_all(Describe(path), error);
    return error ? SystemError(error.value(), "remove", Describe(path))
                 : OkStatus();
  }

  Status Sync(const std::vector<std::string>& paths) override {
    if (paths.size() > kMaxSingleSyncs) return SyncWith(::syncfs, top_);
    std::set<std::string> dirs;
    for (const std::string& path : paths) {
      WEIR_RETURN_IF_ERROR(SyncWith(::fsync, Describe(path)));
      dirs.insert("");
      for (size_t slash = path.find('/'); slash != path.npos;
           slash = path.find('/', slash + 1)) {
        dirs.insert(path.substr(0, slash));
      }
    }
    for (const std::string& dir : dirs)
      WEIR_RETURN_IF_ERROR(SyncWith(::fsync, Describe(dir)));
    return OkStatus();
  }

  StatusOr<std::unique_ptr<FileLock>> OpenLock(
      const std::string& path) const override {
    auto lock = std::make_unique<DiskLock>(Describe(path));
    if (!lock->ok()) {
      const int error = errno;
      return SystemError(error, "open", Describe(path));
    }
    return lock;
  }

 private:
  static Status AppendToFile(const std::string& full, std::string_view bytes) {
    const Descriptor file(full, O_WRONLY | O_APPEND | O_CREAT);
    if (!file.ok()) return SystemError(errno, "create", full);
    while (!bytes.empty()) {
      const ssize_t wrote = ::write(file.get(), bytes.data(), bytes.size());
      if (wrote < 0 && errno != EINTR) return SystemError(errno, "write", full);
      bytes.remove_prefix(std::max<ssize_t>(wrote, 0));
    }
    return OkStatus();
  }

  static Status SyncWith(int (*sync)(int), const std::string& full) {
    const Descriptor file(full, O_RDONLY);
    return file.ok() && sync(file.get()) == 0
               ? OkStatus()
               : SystemError(errno, "sync", full);
  }

  const std::string top_;
};

}  // namespace

std::shared_ptr<FileSystem> OpenDirectory(std::string top) {
  return std::make_shared<DiskFileSystem>(std::move(top));
}

}  // namespace weir
