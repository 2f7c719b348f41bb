#ifndef WEIR_STORAGE_FS_CHUNK_FILE_H_
#define WEIR_STORAGE_FS_CHUNK_FILE_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"
#include "storage/fs/file_system.h"

namespace weir {

// The version of every format that this build writes. It reads all earlier
// versions too. See docs/format.md.
inline constexpr uint32_t kFormatVersion = 2;

// FailedPrecondition unless this build reads `version`.
Status CheckFormatVersion(uint64_t version, const std::string& file);

// Where a chunk lies in its file. The size includes the checksum.
struct ChunkRef {
  uint64_t offset = 0;
  uint64_t size = 0;

  void Put(std::string& out) const {
    PutVarint(out, offset);
    PutVarint(out, size);
  }
  static ChunkRef Read(ByteReader& in) {
    const uint64_t offset = in.Varint();
    return {offset, in.Varint()};
  }
};

// Writes a new file as a run of chunks, each followed by its checksum.
class ChunkFileWriter {
 public:
  // `fs` must outlive the writer.
  ChunkFileWriter(FileSystem& fs, std::string path)
      : fs_(&fs), path_(std::move(path)) {}

  // A failed write shows in Finish().
  ChunkRef Add(std::string_view content);

  // Writes what is buffered, and does not sync. Without chunks there is no
  // file.
  Status Finish();

  const std::string& path() const { return path_; }
  uint64_t size() const { return size_; }

 private:
  FileSystem* fs_;
  std::string path_;
  std::string buffer_;
  uint64_t size_ = 0;
  Status status_;
};

// Replaces `content` by a chunk's, once its checksum has been verified. `open`
// is that file, or null.
Status ReadChunk(const FileSystem& fs, const std::string& path, ChunkRef chunk,
                 std::string& content, const FileReader* open = nullptr);

// The error for a chunk that has the right checksum and makes no sense.
Status MalformedChunk(const FileSystem& fs, const std::string& path,
                      ChunkRef chunk);

}  // namespace weir

#endif  // WEIR_STORAGE_FS_CHUNK_FILE_H_
