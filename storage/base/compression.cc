#include "storage/base/compression.h"

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>

#include <snappy.h>
#include <zlib.h>
#include "storage/base/text.h"

namespace weir {
namespace {

Status TooMuch(size_t max_bytes) {
  return OutOfRange("it unpacks to more than ", FormatBytes(max_bytes));
}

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

Status Gunzip(std::string_view packed, size_t max_bytes, std::string& out) {
  // It takes zlib's header too.
  constexpr int kGzipWindow = 32 + MAX_WBITS;
  constexpr size_t kStepBytes = 64 << 10;
  out.clear();
  if (packed.size() > UINT32_MAX) return TooMuch(max_bytes);
  z_stream stream = {};
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(packed.data()));
  stream.avail_in = packed.size();
  int result = ::inflateInit2(&stream, kGzipWindow);
  size_t size = 0;
  while (result == Z_OK && size <= max_bytes) {
    out.resize(std::max(out.size(), size + kStepBytes));
    stream.next_out = reinterpret_cast<Bytef*>(out.data() + size);
    stream.avail_out = kStepBytes;
    result = ::inflate(&stream, Z_NO_FLUSH);
    size += kStepBytes - stream.avail_out;
    if (result == Z_STREAM_END && stream.avail_in > 0)
      result = ::inflateReset(&stream);
  }
  ::inflateEnd(&stream);
  out.resize(size);
  if (size > max_bytes) return TooMuch(max_bytes);
  return result == Z_STREAM_END
             ? OkStatus()
             : InvalidArgument("its gzip stream breaks off after ",
                               packed.size() - stream.avail_in, " bytes");
}

}  // namespace weir
