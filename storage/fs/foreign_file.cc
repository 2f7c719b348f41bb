#include "storage/fs/foreign_file.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace weir {

StatusOr<ForeignFile> ForeignFile::Open(const FileSystem& fs, std::string path,
                                        size_t read_ahead_bytes) {
  ForeignFile file;
  WEIR_ASSIGN_OR_RETURN(file.size_, fs.Size(path));
  file.fs_ = &fs;
  file.kept_open_ = fs.OpenForReading(path);
  file.path_ = std::move(path);
  file.read_ahead_bytes_ = read_ahead_bytes;
  return file;
}

StatusOr<std::string_view> ForeignFile::Read(uint64_t offset, uint64_t size,
                                             std::string_view what) {
  if (offset > size_ || size > size_ - offset)
    return Damage(
        what, offset,
        Cat("reaches past the end of the file, which has ", size_, " bytes"));
  return Peek(offset, size);
}

StatusOr<std::string_view> ForeignFile::Peek(uint64_t offset, uint64_t size) {
  if (offset >= size_) return std::string_view();
  size = std::min(size, size_ - offset);
  if (offset < window_offset_ ||
      offset + size > window_offset_ + window_.size()) {
    const uint64_t wanted =
        std::min(std::max<uint64_t>(size, read_ahead_bytes_), size_ - offset);
    window_offset_ = offset;
    const Status status = kept_open_ != nullptr
                              ? kept_open_->ReadAt(offset, wanted, window_)
                              : fs_->ReadAt(path_, offset, wanted, window_);
    if (!status.ok()) {
      window_.clear();
      return status;
    }
  }
  return std::string_view(window_).substr(offset - window_offset_, size);
}

Status ForeignFile::Damage(std::string_view what, uint64_t offset,
                           std::string_view fault) const {
  return DataLoss(Describe(), ": ", what, " at offset ", offset, ' ', fault);
}

}  // namespace weir
