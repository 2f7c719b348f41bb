#ifndef WEIR_STORAGE_FS_FILE_SYSTEM_H_
#define WEIR_STORAGE_FS_FILE_SYSTEM_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/status.h"

namespace weir {

// An advisory lock on a file, which follows the file through renames and
// removal. Destruction, or the end of the process, releases it.
class FileLock {
 public:
  virtual ~FileLock() = default;

  // These two wait for conflicting holders.
  virtual Status LockShared() = 0;
  virtual Status LockExclusive() = 0;
  virtual bool TryLockExclusive() = 0;
  // Whether the path that it was opened by still names this file.
  virtual bool IsCurrent() const = 0;
};

inline constexpr size_t kMaxKeptFiles = 192;

// A file that stays open, for many small reads. A process has at most
// kMaxKeptFiles.
class FileReader {
 public:
  virtual ~FileReader() = default;
  // As FileSystem::ReadAt().
  virtual Status ReadAt(uint64_t offset, uint64_t size,
                        std::string& out) const = 0;
};

// A directory tree. Paths are relative to its top, which is "". Only a
// FileReader keeps a file open, so descriptors do not bound the number of
// parts. Errors name the file; a missing one gives NotFound, and a full disk
// ResourceExhausted. Thread-safe.
class FileSystem {
 public:
  virtual ~FileSystem() = default;

  // The path as an operator would look it up.
  virtual std::string Describe(const std::string& path) const = 0;

  // Replaces `out` by exactly `size` bytes, or gives DataLoss.
  virtual Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                        std::string& out) const = 0;
  // Null if that fails, gains nothing, or too many are open. ReadAt() then
  // serves.
  virtual std::unique_ptr<FileReader> OpenForReading(
      const std::string& /*path*/) const {
    return nullptr;
  }
  virtual StatusOr<uint64_t> Size(const std::string& path) const = 0;
  // Sorted names. A missing directory has none.
  virtual StatusOr<std::vector<std::string>> List(
      const std::string& dir) const = 0;

  // Creates the file and its directories if need be.
  virtual Status Append(const std::string& path, std::string_view bytes) = 0;
  virtual Status Truncate(const std::string& path, uint64_t size) = 0;
  virtual Status Rename(const std::string& from, const std::string& to) = 0;
  // Gives a file a second name, and makes its directories. Unimplemented means
  // that the file must be copied instead.
  virtual Status Link(const std::string& /*from*/, const std::string& /*to*/) {
    return Unimplemented("this file system has no hard links");
  }

  // Removes a file or a tree. A missing one is no error.
  virtual Status Remove(const std::string& path) = 0;
  // On success these files, and the directory entries that lead to them,
  // survive power loss.
  virtual Status Sync(const std::vector<std::string>& paths) = 0;

  // Opens an existing file for locking, and takes no lock yet.
  virtual StatusOr<std::unique_ptr<FileLock>> OpenLock(
      const std::string& path) const = 0;

  StatusOr<std::string> Read(const std::string& path) const;
  // Removes any file at `path` first. Not atomic.
  Status Write(const std::string& path, std::string_view bytes);
};

// The tree under `top` on disk, which need not exist yet.
std::shared_ptr<FileSystem> OpenDirectory(std::string top);

// Turns any name into one safe path component; distinct names stay distinct.
std::string EscapeName(std::string_view name);

// The name that `escaped` came from, unless that was too long to be kept whole.
std::optional<std::string> UnescapeName(std::string_view escaped);

}  // namespace weir

#endif  // WEIR_STORAGE_FS_FILE_SYSTEM_H_
