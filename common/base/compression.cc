#include "common/base/compression.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <snappy.h>
#include <zlib.h>
#include <zstd.h>
#include "common/base/text.h"

namespace weir {
namespace {

Status TooMuch(size_t max_bytes) {
  return OutOfRange("it unpacks to more than ", FormatBytes(max_bytes));
}

constexpr size_t kStepBytes = 64 << 10;

class Inflater final : public Decompressor {
 public:
  // A negative `window` means a stream without header, as in zlib.
  explicit Inflater(int window) : has_members_(window > 0) {
    ::inflateInit2(&stream_, window);
  }
  ~Inflater() override { ::inflateEnd(&stream_); }

  bool Step(std::string_view& packed, std::string& out) override {
    if (ended_ && (packed.empty() || !has_members_)) return true;
    if (ended_) ::inflateReset(&stream_);
    const size_t offered = std::min<size_t>(packed.size(), UINT32_MAX);
    stream_.next_in =
        reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
    stream_.avail_in = offered;
    stream_.next_out = reinterpret_cast<Bytef*>(buffer_);
    stream_.avail_out = kStepBytes;
    const int result = ::inflate(&stream_, Z_NO_FLUSH);
    packed.remove_prefix(offered - stream_.avail_in);
    out.append(buffer_, kStepBytes - stream_.avail_out);
    ended_ = result == Z_STREAM_END;
    return ended_ || result == Z_OK || result == Z_BUF_ERROR;
  }
  bool at_end() const override { return ended_; }

 private:
  const bool has_members_;
  z_stream stream_ = {};
  bool ended_ = false;
  char buffer_[kStepBytes];
};

class ZstdDecompressor final : public Decompressor {
 public:
  ZstdDecompressor() : context_(ZSTD_createDCtx(), ZSTD_freeDCtx) {}

  bool Step(std::string_view& packed, std::string& out) override {
    if (ended_ && packed.empty()) return true;
    ZSTD_inBuffer from = {packed.data(), packed.size(), 0};
    ZSTD_outBuffer to = {buffer_, kStepBytes, 0};
    const size_t result = ZSTD_decompressStream(context_.get(), &to, &from);
    packed.remove_prefix(from.pos);
    out.append(buffer_, to.pos);
    ended_ = result == 0;
    return ZSTD_isError(result) == 0;
  }
  bool at_end() const override { return ended_; }

 private:
  const std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context_;
  bool ended_ = false;
  char buffer_[kStepBytes];
};

}  // namespace

std::string Snappy(std::string_view bytes) {
  std::string packed;
  snappy::Compress(bytes.data(), bytes.size(), &packed);
  return packed;
}

bool IsSnappy(std::string_view bytes) {
  return snappy::IsValidCompressedBuffer(bytes.data(), bytes.size());
}

Status Unsnappy(std::string_view packed, size_t max_bytes, std::string& out) {
  // The most that Snappy gains, with copies of 64 bytes that take 3.
  constexpr size_t kMaxRatio = 22;
  size_t size = 0;
  if (snappy::GetUncompressedLength(packed.data(), packed.size(), &size) &&
      size <= packed.size() * kMaxRatio) {
    if (size > max_bytes && IsSnappy(packed)) return TooMuch(max_bytes);
    if (size <= max_bytes &&
        snappy::Uncompress(packed.data(), packed.size(), &out))
      return OkStatus();
  }
  return InvalidArgument("it is not a Snappy block");
}

std::unique_ptr<Decompressor> Decompressor::Create(Codec codec) {
  if (codec == Codec::kZstd) return std::make_unique<ZstdDecompressor>();
  return std::make_unique<Inflater>(codec == Codec::kGzip ? 32 + MAX_WBITS
                                                          : -MAX_WBITS);
}

std::unique_ptr<Decompressor> Decompressor::Detect(std::string_view start) {
  if (IsGzip(start)) return Create(Codec::kGzip);
  return IsZstd(start) ? Create(Codec::kZstd) : nullptr;
}

Decompressor::Progress Decompressor::Append(std::string_view& packed,
                                            size_t max_bytes,
                                            std::string& out) {
  while (true) {
    const std::pair before(packed.size(), out.size());
    if (!Step(packed, out)) return Progress::kDamaged;
    if (out.size() > max_bytes) return Progress::kOutputFull;
    if (before == std::pair(packed.size(), out.size()))
      return at_end() ? Progress::kComplete : Progress::kNeedsInput;
  }
}

Status Decompressor::All(std::string_view packed, size_t max_bytes,
                         std::string& out) {
  out.clear();
  std::string_view rest = packed;
  const Progress progress = Append(rest, max_bytes, out);
  if (out.size() > max_bytes) return TooMuch(max_bytes);
  if (progress == Progress::kComplete) return OkStatus();
  return InvalidArgument("its ", IsZstd(packed) ? "zstd" : "gzip",
                         " stream breaks off after ",
                         packed.size() - rest.size(), " bytes");
}

Status Gunzip(std::string_view packed, size_t max_bytes, std::string& out) {
  return Inflater(32 + MAX_WBITS).All(packed, max_bytes, out);
}

Status Decompress(std::string_view packed, size_t max_bytes, std::string& out) {
  return IsZstd(packed) ? ZstdDecompressor().All(packed, max_bytes, out)
                        : Gunzip(packed, max_bytes, out);
}

}  // namespace weir
