#include "cli/input/input_file.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <string_view>
#include <system_error>

#include "common/base/status.h"
#include "common/base/text.h"
#include "ingest/formats/avro/avro_container.h"

namespace weir {
namespace {

constexpr int kWaitMs = 25;
constexpr size_t kPieceBytes = 1 << 20;
// This many bytes show the compression or the encoding of the input.
constexpr size_t kMarkBytes = 4;

Status ReadError(const std::string& name) {
  return InvalidArgument("cannot read ", name, ": ",
                         std::generic_category().message(errno));
}

bool CanDetect(std::string_view start, bool ended) {
  return ended || start.size() >= kMarkBytes || start.ends_with('\n');
}

}  // namespace

StatusOr<InputFile> InputFile::Open(const std::string& path,
                                    bool decodes_text) {
  if (path.empty() || path == "-")
    return InputFile(STDIN_FILENO, "the input", decodes_text);
  const int fd = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return ReadError(path);
  return InputFile(fd, path, decodes_text);
}

Status InputFile::ReadRaw() {
  pollfd input = {fd_, POLLIN};
  if (raw_ended_ || raw_.size() >= kPieceBytes ||
      ::poll(&input, 1, kWaitMs) <= 0)
    return OkStatus();
  char piece[64 << 10];
  const ssize_t size = ::read(fd_, piece, sizeof(piece));
  if (size < 0)
    return errno == EINTR || errno == EAGAIN ? OkStatus() : ReadError(name_);
  raw_.append(piece, size);
  raw_ended_ = size == 0;
  return OkStatus();
}

StatusOr<bool> InputFile::Decompress() {
  if (!decompressor_ && !CanDetect(raw_, raw_ended_)) return false;
  if (!decompressor_) decompressor_ = Decompressor::Detect(raw_);
  if (*decompressor_ == nullptr) {
    unpacked_ += std::exchange(raw_, {});
    return raw_ended_;
  }
  std::string_view rest = raw_;
  const size_t had = unpacked_.size();
  const Decompressor::Progress progress =
      (*decompressor_)->Append(rest, kPieceBytes, unpacked_);
  raw_.erase(0, raw_.size() - rest.size());
  if (progress == Decompressor::Progress::kDamaged)
    return InvalidArgument(name_, " is compressed, and damaged");
  // The content before a break is delivered first, and the next call fails.
  if (progress == Decompressor::Progress::kNeedsInput && raw_ended_ &&
      unpacked_.size() == had)
    return InvalidArgument(name_,
                           " is compressed, and breaks off before its end");
  return raw_ended_ && progress == Decompressor::Progress::kComplete;
}

Status InputFile::Transcode(bool ended, std::string& out) {
  if (!transcoder_) {
    if (!CanDetect(unpacked_, ended)) return OkStatus();
    transcoder_.emplace();
    if (const char* const declared = DeclaredEncodingOf(unpacked_))
      encoding_ = declared;
    if (!encoding_.empty() && encoding_ != "UTF-8")
      transcoder_->emplace(encoding_);
    if (AvroContainer::Starts(unpacked_) ||
        (!*transcoder_ && unpacked_.find('\0') != unpacked_.npos))
      lines_end_in_cr_ = false;
  }
  std::string text = std::exchange(unpacked_, {});
  if (*transcoder_ &&
      !(*transcoder_)->Convert(std::exchange(text, {}), ended, text))
    return InvalidArgument(name_, " is not valid as ", encoding_);
  if (!lines_end_in_cr_ &&
      (text.find('\n') != text.npos || text.find('\r') < text.size() - 1))
    lines_end_in_cr_ = text.find('\n') == text.npos;
  if (lines_end_in_cr_.value_or(false)) std::ranges::replace(text, '\r', '\n');
  out += text;
  return OkStatus();
}

StatusOr<bool> InputFile::ReadSome(std::string& out) {
  WEIR_RETURN_IF_ERROR(ReadRaw());
  if (!decodes_text_) {
    out += std::exchange(raw_, {});
    return raw_ended_;
  }
  WEIR_ASSIGN_OR_RETURN(const bool ended, Decompress());
  WEIR_RETURN_IF_ERROR(Transcode(ended, out));
  return ended;
}

}  // namespace weir
