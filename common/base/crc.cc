#include "common/base/crc.h"

#include <algorithm>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include <isa-l/crc.h>
#include <zlib.h>

namespace weir {

uint32_t Crc32c(std::string_view bytes) {
  // ISA-L leaves the first and the last inversion to its caller, takes the size
  // as an int, and only reads the buffer.
  uint32_t crc = ~uint32_t{0};
  while (!bytes.empty()) {
    const size_t size = std::min<size_t>(bytes.size(), INT_MAX);
    crc = ::crc32_iscsi(
        reinterpret_cast<unsigned char*>(const_cast<char*>(bytes.data())),
        static_cast<int>(size), crc);
    bytes.remove_prefix(size);
  }
  return ~crc;
}

uint32_t Crc32(std::string_view bytes) {
  return ::crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()),
                   bytes.size());
}

}  // namespace weir
