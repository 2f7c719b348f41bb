#ifndef WEIR_STORAGE_BASE_COMPRESSION_H_
#define WEIR_STORAGE_BASE_COMPRESSION_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "storage/base/status.h"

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

inline bool IsGzip(std::string_view bytes) {
  return bytes.starts_with("\x1f\x8b");
}

}  // namespace weir

#endif  // WEIR_STORAGE_BASE_COMPRESSION_H_
