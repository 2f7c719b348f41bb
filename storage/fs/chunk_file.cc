#include "storage/fs/chunk_file.h"

#include "common/base/hash.h"

namespace weir {

namespace {

// Each write opens the file, so writes should be large.
constexpr size_t kBufferBytes = 256 << 10;

Status Damaged(const FileSystem& fs, const std::string& path, ChunkRef chunk,
               const Status& cause) {
  return DamagedFile(fs.Describe(path), " is damaged at byte ", chunk.offset,
                     ": ", cause.message());
}

}  // namespace

Status CheckFormatVersion(uint64_t version, const std::string& file) {
  if (version >= 1 && version <= kFormatVersion) return OkStatus();
  return FailedPrecondition(file, " has format version ", version,
                            " and this weir reads versions up to ",
                            kFormatVersion, "; use a newer weir");
}

ChunkRef ChunkFileWriter::Add(std::string_view content) {
  const size_t start = buffer_.size();
  buffer_.append(content);
  AppendChecksum(buffer_, start);
  const ChunkRef chunk = {size_, buffer_.size() - start};
  size_ += chunk.size;
  if (buffer_.size() >= kBufferBytes) Finish().IgnoreError();
  return chunk;
}

Status ChunkFileWriter::Finish() {
  if (status_.ok() && !buffer_.empty()) status_ = fs_->Append(path_, buffer_);
  buffer_.clear();
  return status_;
}

Status ReadChunk(const FileSystem& fs, const std::string& path, ChunkRef chunk,
                 std::string& content, const FileReader* open) {
  const Status read = open != nullptr
                          ? open->ReadAt(chunk.offset, chunk.size, content)
                          : fs.ReadAt(path, chunk.offset, chunk.size, content);
  // Whoever knows of a chunk has been promised that its file exists.
  WEIR_RETURN_IF_ERROR(MissingIsDamage(read, fs, path));
  const StatusOr<std::string_view> checked = StripChecksum(content);
  if (!checked.ok()) return Damaged(fs, path, chunk, checked.status());
  content.resize(checked->size());
  return OkStatus();
}

Status MalformedChunk(const FileSystem& fs, const std::string& path,
                      ChunkRef chunk) {
  return Damaged(fs, path, chunk, DataLoss("the chunk cannot be decoded"));
}

}  // namespace weir
