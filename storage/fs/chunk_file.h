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

// Returns FailedPrecondition, naming `file`, unless this build can read
// `version`.
Status CheckFormatVersion(uint64_t version, const std::string& file);

// The position of a chunk in its file. A chunk is a run of bytes followed by
// their checksum, and `size` includes the checksum.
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

// Writes a new file as a sequence of chunks. Not thread-safe.
class ChunkFileWriter {
 public:
  // `fs` must outlive the writer.
  ChunkFileWriter(FileSystem& fs, std::string path)
      : fs_(&fs), path_(std::move(path)) {}

  // Appends a chunk. Finish() reports any write error.
  ChunkRef Add(std::string_view content);

  // Writes the buffered bytes, but does not sync them. If no chunk was added,
  // no file is created.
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

// Reads a chunk into `content` and verifies its checksum. `open` may be an open
// reader of the file at `path`, which saves opening it again.
Status ReadChunk(const FileSystem& fs, const std::string& path, ChunkRef chunk,
                 std::string& content, const FileReader* open = nullptr);

// Returns the error for a chunk whose checksum is right, but which cannot be
// parsed.
Status MalformedChunk(const FileSystem& fs, const std::string& path,
                      ChunkRef chunk);

}  // namespace weir

#endif  // WEIR_STORAGE_FS_CHUNK_FILE_H_
