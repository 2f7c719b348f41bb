#ifndef WEIR_STORAGE_FS_OUTPUT_FILE_H_
#define WEIR_STORAGE_FS_OUTPUT_FILE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "storage/fs/file_system.h"

namespace weir {

// A buffered writer for a new file. The caller must end with Flush() or Sync().
// Not thread-safe.
class OutputFile {
 public:
  // `fs` must outlive the file.
  OutputFile(FileSystem& fs, std::string path)
      : fs_(&fs), path_(std::move(path)) {}

  const std::string& path() const { return path_; }
  uint64_t size() const { return size_; }

  Status Append(std::string_view bytes) {
    size_ += bytes.size();
    return pending_.append(bytes).size() < kBufferBytes ? OkStatus() : Flush();
  }
  // Appends zeros until the size is a multiple of `bytes`.
  Status Align(size_t bytes) {
    return Append(std::string((bytes - size_ % bytes) % bytes, 0));
  }

  Status Flush() {
    WEIR_RETURN_IF_ERROR(fs_->Append(path_, pending_));
    pending_.clear();
    return OkStatus();
  }
  // On success all that was appended survives power loss.
  Status Sync() {
    WEIR_RETURN_IF_ERROR(Flush());
    return fs_->Sync({path_});
  }

 private:
  static constexpr size_t kBufferBytes = 1 << 20;

  FileSystem* fs_;
  std::string path_;
  uint64_t size_ = 0;
  std::string pending_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_FS_OUTPUT_FILE_H_
