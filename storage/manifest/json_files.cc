#include "storage/manifest/json_files.h"

#include <google/protobuf/util/json_util.h>

#include "common/base/hash.h"
#include "common/base/text.h"
#include "storage/fs/chunk_file.h"
#include "storage/manifest/proto_codec.h"

namespace weir {

namespace {

constexpr std::string_view kOpening = R"({"format":)";
constexpr std::string_view kContentKey = R"("content":)";
constexpr std::string_view kClosing = "}\n";

// The version seeds the checksum, so that a damaged one does not pass for a
// newer.
std::string Wrap(std::string_view content, uint64_t version = kFormatVersion) {
  return Cat(kOpening, version, R"(,"checksum":")",
             Hex16(Hash64(content, version)), "\",", kContentKey, content,
             kClosing);
}

std::string Encode(const google::protobuf::Message& message) {
  std::string content;
  WEIR_CHECK(
      google::protobuf::util::MessageToJsonString(message, &content).ok());
  return Wrap(content);
}

template <typename Message>
StatusOr<Message> Read(const FileSystem& fs, const std::string& path) {
  WEIR_ASSIGN_OR_RETURN(const std::string file, fs.Read(path));
  const size_t key = file.find(kContentKey);
  if (file.starts_with(kOpening) && key != file.npos &&
      file.ends_with(kClosing)) {
    const uint64_t version =
        ParseUint(
            file.substr(kOpening.size(), file.find(',') - kOpening.size()))
            .value_or(0);
    const size_t start = key + kContentKey.size();
    const std::string content =
        file.substr(start, file.size() - kClosing.size() - start);
    const bool sound = Wrap(content, version) == file;
    if (sound)
      WEIR_RETURN_IF_ERROR(CheckFormatVersion(version, fs.Describe(path)));
    Message message;
    if (sound &&
        google::protobuf::util::JsonStringToMessage(content, &message).ok())
      return message;
  }
  return DamagedFile(fs.Describe(path),
                     " is damaged: the checksum does not match");
}

}  // namespace

std::string EncodePartMetadata(const PartInfo& part) {
  v1::Part message;
  ToProto(part, message);
  message.clear_tombstones();
  message.clear_damage();
  return Encode(message);
}

StatusOr<PartInfo> ReadPartMetadata(const FileSystem& fs,
                                    const std::string& path) {
  WEIR_ASSIGN_OR_RETURN(const v1::Part message, Read<v1::Part>(fs, path));
  return FromProto(message);
}

std::string EncodeSnapshot(const Snapshot& snapshot) {
  v1::Snapshot message;
  ToProto(snapshot, message);
  return Encode(message);
}

StatusOr<Snapshot> ReadSnapshot(const FileSystem& fs, const std::string& path) {
  WEIR_ASSIGN_OR_RETURN(const v1::Snapshot message,
                        Read<v1::Snapshot>(fs, path));
  return FromProto(message);
}

std::string EncodeSegmentMetadata(const Segment& segment) {
  return Wrap(Cat(R"({"first":")", FormatTime(segment.times.first),
                  R"(","last":")", FormatTime(segment.times.last),
                  R"(","shards":)", segment.shards(), '}'));
}

bool IsSameJsonFile(std::string_view stored, std::string_view encoded) {
  encoded.remove_prefix(encoded.find(kContentKey) + kContentKey.size());
  encoded.remove_suffix(kClosing.size());
  for (uint32_t version = kFormatVersion; version > 0; --version) {
    if (stored == Wrap(encoded, version)) return true;
  }
  return false;
}

}  // namespace weir
