#ifndef WEIR_STORAGE_FS_FOREIGN_FILE_H_
#define WEIR_STORAGE_FS_FOREIGN_FILE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/fs/file_system.h"

namespace weir {

// Reads a file that another system wrote, such as a Prometheus block, with
// read-ahead. It also formats the errors for damage in that file. Not
// thread-safe.
class ForeignFile {
 public:
  // `fs` must outlive the file. Each read from `fs` fetches at least
  // `read_ahead_bytes`.
  static StatusOr<ForeignFile> Open(const FileSystem& fs, std::string path,
                                    size_t read_ahead_bytes = 64 << 10);

  uint64_t size() const { return size_; }

  // Returns `size` bytes, which stay valid until the next read. If the file is
  // too short, the error calls them `what`, such as "the chunk".
  StatusOr<std::string_view> Read(uint64_t offset, uint64_t size,
                                  std::string_view what);
  // As Read(), but returns fewer bytes at the end of the file.
  StatusOr<std::string_view> Peek(uint64_t offset, uint64_t size);

  // Returns a DataLoss such as "PATH: the chunk at offset 8 fails its
  // checksum".
  Status Damage(std::string_view what, uint64_t offset,
                std::string_view fault) const;
  std::string Describe() const { return fs_->Describe(path_); }

 private:
  ForeignFile() = default;

  const FileSystem* fs_ = nullptr;
  std::string path_;
  std::unique_ptr<FileReader> kept_open_;
  uint64_t size_ = 0;
  size_t read_ahead_bytes_ = 0;
  uint64_t window_offset_ = 0;
  std::string window_;
};

// Is called with a DataLoss error. It returns OK to skip the damaged data and
// continue, or an error to stop reading.
using DamageHandler = std::function<Status(const Status&)>;

// Passes a DataLoss to `handle`, and returns any other status unchanged.
inline Status HandleDamage(const Status& status, const DamageHandler& handle) {
  return absl::IsDataLoss(status) ? handle(status) : status;
}

}  // namespace weir

#endif  // WEIR_STORAGE_FS_FOREIGN_FILE_H_
