#ifndef WEIR_COMMON_BASE_COMPRESSION_H_
#define WEIR_COMMON_BASE_COMPRESSION_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// The codecs for the files and messages of other systems.
//
// Snappy() compresses `bytes`, and IsSnappy() tests whether they are valid
// compressed data. Both use Snappy's raw block format, without framing.

std::string Snappy(std::string_view bytes);
bool IsSnappy(std::string_view bytes);

// The next three functions replace `out` by the decompressed content of
// `packed`. They return OutOfRange if that content is larger than `max_bytes`,
// and InvalidArgument if the input is malformed.
Status Unsnappy(std::string_view packed, size_t max_bytes, std::string& out);
// Decompresses zlib, or any number of concatenated gzip members.
Status Gunzip(std::string_view packed, size_t max_bytes, std::string& out);

// Decompresses zstd if `packed` starts with zstd's magic number, and otherwise
// acts as Gunzip().
Status Decompress(std::string_view packed, size_t max_bytes, std::string& out);

inline bool IsGzip(std::string_view bytes) {
  return bytes.starts_with("\x1f\x8b");
}
inline bool IsZstd(std::string_view bytes) {
  return bytes.starts_with("\x28\xb5\x2f\xfd");
}

// Decompresses a stream of any number of gzip members or zstd frames, whole or
// piece by piece. Not thread-safe.
class Decompressor {
 public:
  // kGzip also accepts zlib's header. kDeflate is for one stream without a
  // header, and ignores any bytes after that stream.
  enum class Codec { kGzip, kDeflate, kZstd };

  enum class Progress {
    kComplete,    // All input is decompressed, and the stream may end here.
    kNeedsInput,  // All input is decompressed, but the stream is unfinished.
    kOutputFull,  // The output has reached its limit, and more may follow.
    kDamaged
  };

  static std::unique_ptr<Decompressor> Create(Codec codec);
  // Returns the decompressor for a stream that begins with `start`, or null if
  // those bytes are neither gzip nor zstd.
  static std::unique_ptr<Decompressor> Detect(std::string_view start);
  virtual ~Decompressor() = default;

  // Consumes bytes from the front of `packed`, and appends their content to
  // `out`. Stops once `out` is over `max_bytes`, by at most 64 KiB.
  Progress Append(std::string_view& packed, size_t max_bytes, std::string& out);

  // Replaces `out` by the content of a whole stream. Fails as Gunzip() does.
  Status All(std::string_view packed, size_t max_bytes, std::string& out);

 private:
  // Consumes from `packed`, and appends at most 64 KiB to `out`. Returns false
  // if the stream is damaged.
  virtual bool Step(std::string_view& packed, std::string& out) = 0;
  // Returns true if the stream may end after the bytes consumed so far.
  virtual bool at_end() const = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_COMPRESSION_H_
