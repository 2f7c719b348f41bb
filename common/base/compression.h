#ifndef WEIR_COMMON_BASE_COMPRESSION_H_
#define WEIR_COMMON_BASE_COMPRESSION_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// The compression of foreign files and messages. Snappy means its raw block
// format.

std::string Snappy(std::string_view bytes);
bool IsSnappy(std::string_view bytes);

// Each replaces `out`. OutOfRange means more than `max_bytes`, and
// InvalidArgument anything else.
Status Unsnappy(std::string_view packed, size_t max_bytes, std::string& out);
// It reads any number of members.
Status Gunzip(std::string_view packed, size_t max_bytes, std::string& out);

// The same for gzip or zstd, whichever it starts as.
Status Unpack(std::string_view packed, size_t max_bytes, std::string& out);

inline bool IsGzip(std::string_view bytes) {
  return bytes.starts_with("\x1f\x8b");
}
inline bool IsZstd(std::string_view bytes) {
  return bytes.starts_with("\x28\xb5\x2f\xfd");
}

// Unpacks a stream of any number of members or frames, piece by piece.
class Unpacker {
 public:
  // kGzip takes zlib's header too, and kDeflate has none.
  enum class Codec { kGzip, kDeflate, kZstd };

  static std::unique_ptr<Unpacker> Create(Codec codec);
  virtual ~Unpacker() = default;

  // Takes from the front of `packed`, and appends at most 64 KiB to `out`. All
  // is out when a call does neither. False if the stream is damaged.
  virtual bool Step(std::string_view& packed, std::string& out) = 0;

  // Whether the stream may end here.
  virtual bool at_end() const = 0;

  // As Gunzip().
  Status All(std::string_view packed, size_t max_bytes, std::string& out);
};

}  // namespace weir

#endif  // WEIR_COMMON_BASE_COMPRESSION_H_
