#include "storage/manifest/dead_letter_file.h"

#include "common/base/hash.h"
#include "common/base/text.h"
#include "storage/encoding/blob.h"
#include "storage/fs/chunk_file.h"
#include "weir/v1/storage.pb.h"

namespace weir {

namespace {

// A frame is two chunks: the format version and the size of the second, then
// the letters.
constexpr uint64_t kHeaderBytes =
    sizeof(uint32_t) + sizeof(uint64_t) + sizeof(uint32_t);

}  // namespace

std::string DeadLetterPath(FileId file) {
  return Cat(kDeadLettersDir, '/', Hex16(file));
}

void ToProto(std::span<const DeadLetter> letters, v1::DeadLetters& out) {
  for (const DeadLetter& letter : letters) {
    v1::DeadLetter& stored = *out.add_letters();
    stored.set_lane(letter.source_partition);
    stored.set_offset(letter.offset);
    stored.set_row(letter.row);
    stored.set_reason(letter.reason);
    stored.set_payload(letter.payload);
    stored.set_dropped_bytes(letter.dropped_bytes);
    stored.set_more_offsets(letter.offsets - 1);
    stored.set_more_rejections(letter.rejections - 1);
    stored.set_into(letter.into);
  }
}

std::vector<DeadLetter> FromProto(const v1::DeadLetters& stored) {
  std::vector<DeadLetter> letters;
  for (const v1::DeadLetter& letter : stored.letters()) {
    letters.push_back({SourcePartition(letter.lane()), Offset(letter.offset()),
                       letter.row(), letter.reason(), letter.payload(),
                       letter.dropped_bytes(), letter.more_offsets() + 1,
                       letter.more_rejections() + 1, letter.into()});
  }
  return letters;
}

void PutDeadLetterFrame(std::string& out, std::span<const DeadLetter> letters) {
  v1::DeadLetters message;
  ToProto(letters, message);
  std::string body;
  PutBlob(body, message.SerializeAsString());
  AppendChecksum(body, 0);
  const size_t start = out.size();
  PutFixed(out, kFormatVersion);
  PutFixed<uint64_t>(out, body.size());
  AppendChecksum(out, start);
  out += body;
}

StatusOr<std::vector<DeadLetter>> ReadDeadLetterFrame(const FileSystem& fs,
                                                      FileId file,
                                                      uint64_t& offset) {
  const std::string path = DeadLetterPath(file);
  std::string chunk;
  WEIR_RETURN_IF_ERROR(ReadChunk(fs, path, {offset, kHeaderBytes}, chunk));
  ByteReader header(chunk);
  WEIR_RETURN_IF_ERROR(
      CheckFormatVersion(header.Fixed<uint32_t>(), fs.Describe(path)));
  const ChunkRef body = {offset + kHeaderBytes, header.Fixed<uint64_t>()};
  WEIR_RETURN_IF_ERROR(ReadChunk(fs, path, body, chunk));
  ByteReader in(chunk);
  std::string scratch;
  const std::string_view bytes = ReadBlob(in, scratch);
  v1::DeadLetters message;
  if (!in.ok() ||
      !message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    return MalformedChunk(fs, path, body);
  }
  offset = body.offset + body.size;
  return FromProto(message);
}

}  // namespace weir
