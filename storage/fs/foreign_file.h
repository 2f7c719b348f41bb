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

// Reads a file that another system wrote, mostly forwards, and words what is
// wrong with it. Not thread-safe.
class ForeignFile {
 public:
  // `fs` must outlive the file. Each read from it takes at least
  // `read_ahead_bytes`.
  static StatusOr<ForeignFile> Open(const FileSystem& fs, std::string path,
                                    size_t read_ahead_bytes = 64 << 10);

  uint64_t size() const { return size_; }

  // The bytes stay valid until the next read. `what`, such as "the chunk", is
  // for the error if they are not all there.
  StatusOr<std::string_view> Read(uint64_t offset, uint64_t size,
                                  std::string_view what);
  // The same, but it stops at the file's end.
  StatusOr<std::string_view> Peek(uint64_t offset, uint64_t size);

  // DataLoss, as in "PATH: the chunk at offset 8 fails its checksum".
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

// Decides whether reading goes on after a DataLoss: it returns OK, or the error
// to end with.
using DamageHandler = std::function<Status(const Status&)>;

// Gives `handle` a DataLoss, and returns any other status as it is.
inline Status Tolerate(const Status& status, const DamageHandler& handle) {
  return absl::IsDataLoss(status) ? handle(status) : status;
}

}  // namespace weir

#endif  // WEIR_STORAGE_FS_FOREIGN_FILE_H_
