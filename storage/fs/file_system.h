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

  // These two block until no other holder conflicts.
  virtual Status LockShared() = 0;
  virtual Status LockExclusive() = 0;
  virtual bool TryLockExclusive() = 0;
  // Whether the path by which this file was opened still refers to it.
  virtual bool IsCurrent() const = 0;
};

inline constexpr size_t kMaxKeptFiles = 192;

// A file that stays open, which makes many small reads cheaper. A process has
// at most kMaxKeptFiles such readers.
class FileReader {
 public:
  virtual ~FileReader() = default;
  // As FileSystem::ReadAt().
  virtual Status ReadAt(uint64_t offset, uint64_t size,
                        std::string& out) const = 0;
};

// A directory tree, on disk or in memory. Paths are relative to its top, whose
// own path is "". Only a FileReader keeps a file open, so the limit on file
// descriptors does not limit the number of parts.
//
// Errors name the file. A missing file gives NotFound, and a full disk gives
// ResourceExhausted. Thread-safe.
class FileSystem {
 public:
  virtual ~FileSystem() = default;

  // Returns the full path for messages to an operator.
  virtual std::string Describe(const std::string& path) const = 0;

  // Reads exactly `size` bytes into `out`. A file that is too short gives
  // DataLoss.
  virtual Status ReadAt(const std::string& path, uint64_t offset, uint64_t size,
                        std::string& out) const = 0;
  // Returns null if the file cannot be opened, if too many are open, or if this
  // file system gains nothing from it. The caller then uses ReadAt().
  virtual std::unique_ptr<FileReader> OpenForReading(
      const std::string& /*path*/) const {
    return nullptr;
  }
  virtual StatusOr<uint64_t> Size(const std::string& path) const = 0;
  // Returns the sorted names of the entries of `dir`. A missing directory
  // counts as empty.
  virtual StatusOr<std::vector<std::string>> List(
      const std::string& dir) const = 0;

  // Appends to a file. It creates the file and its directories if they are
  // missing.
  virtual Status Append(const std::string& path, std::string_view bytes) = 0;
  virtual Status Truncate(const std::string& path, uint64_t size) = 0;
  virtual Status Rename(const std::string& from, const std::string& to) = 0;
  // Makes a hard link, and the directories for it. Unimplemented means that the
  // caller must copy the file instead.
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
  // Replaces the file at `path`. This is not atomic.
  Status Write(const std::string& path, std::string_view bytes);
};

// Every DataLoss error about a stored file has this detail. Its value is the
// result of FileSystem::Describe() for that file.
inline constexpr ErrorDetail kDamagedPath("damaged_path");

// Returns a DataLoss whose message is `path` followed by `fault`, with the
// detail kDamagedPath.
template <typename... Args>
Status DamagedFile(const std::string& path, const Args&... fault) {
  return kDamagedPath.Attach(DataLoss(path, fault...), path);
}

// Turns NotFound into such a DataLoss, for a file that a commit lists and that
// must therefore exist. Any other status is returned unchanged.
Status MissingIsDamage(const Status& status, const FileSystem& fs,
                       const std::string& path);

// Whether `error` reports damage in the file or directory `path` of `fs`.
bool ReportsDamageIn(const Status& error, const FileSystem& fs,
                     const std::string& path);

// Returns the file system for the directory `top` on disk, which need not exist
// yet.
std::shared_ptr<FileSystem> OpenDirectory(std::string top);

// Turns any name into one safe path component; distinct names stay distinct.
std::string EscapeName(std::string_view name);

// Reverses EscapeName(). Returns nothing if the name was so long that
// EscapeName() shortened it.
std::optional<std::string> UnescapeName(std::string_view escaped);

}  // namespace weir

#endif  // WEIR_STORAGE_FS_FILE_SYSTEM_H_
