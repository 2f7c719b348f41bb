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
// Enough to tell each kind of input by.
constexpr size_t kMarkBytes = 4;

Status ReadError(const std::string& name) {
  return InvalidArgument("cannot read ", name, ": ",
                         std::generic_category().message(errno));
}

bool CanTell(std::string_view start, bool ended) {
  return ended || start.size() >= kMarkBytes || start.ends_with('\n');
}

}  // namespace

StatusOr<InputFile> InputFile::Open(const std::string& path, bool plain) {
  if (path.empty() || path == "-")
    return InputFile(STDIN_FILENO, "the input", plain);
  const int fd = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return ReadError(path);
  return InputFile(fd, path, plain);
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

Status InputFile::Unpack() {
  if (!unpacker_ && !CanTell(raw_, raw_ended_)) return OkStatus();
  if (!unpacker_)
    unpacker_ = IsGzip(raw_)   ? Unpacker::Create(Unpacker::Codec::kGzip)
                : IsZstd(raw_) ? Unpacker::Create(Unpacker::Codec::kZstd)
                               : nullptr;
  if (*unpacker_ == nullptr) {
    unpacked_ += std::exchange(raw_, {});
    return OkStatus();
  }
  std::string_view rest = raw_;
  const size_t had = unpacked_.size();
  do {
    const size_t before = unpacked_.size() - rest.size();
    if (!(*unpacker_)->Step(rest, unpacked_))
      return InvalidArgument(name_, " is compressed, and damaged");
    unpacker_idle_ = unpacked_.size() - rest.size() == before;
  } while (!unpacker_idle_ && unpacked_.size() < kPieceBytes);
  raw_.erase(0, raw_.size() - rest.size());
  if (raw_ended_ && unpacker_idle_ && unpacked_.size() == had &&
      !(*unpacker_)->at_end())
    return InvalidArgument(name_,
                           " is compressed, and breaks off before its end");
  return OkStatus();
}

Status InputFile::Transcode(bool ended, std::string& out) {
  if (!transcoder_) {
    if (!CanTell(unpacked_, ended)) return OkStatus();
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
  if (!plain_) {
    out += std::exchange(raw_, {});
    return raw_ended_;
  }
  WEIR_RETURN_IF_ERROR(Unpack());
  const bool ended =
      raw_ended_ && raw_.empty() &&
      (*unpacker_ == nullptr || (unpacker_idle_ && (*unpacker_)->at_end()));
  WEIR_RETURN_IF_ERROR(Transcode(ended, out));
  return ended;
}

}  // namespace weir
