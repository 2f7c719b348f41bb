#include "common/base/crc.h"

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>

#include <zlib.h>

namespace weir {
namespace {

// Table k gives the remainder of a byte that k zero bytes follow, so that eight
// bytes take one step.
constexpr auto kTables = [] {
  constexpr uint32_t kReversedPolynomial = 0x82f63b78;
  std::array<std::array<uint32_t, 256>, 8> tables = {};
  for (uint32_t byte = 0; byte < 256; ++byte) {
    uint32_t rest = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit)
        rest = rest >> 1 ^ (rest & 1) * kReversedPolynomial;
      table[byte] = rest;
    }
  }
  return tables;
}();

}  // namespace

uint32_t Crc32c(std::string_view bytes) {
  uint32_t rest = ~uint32_t{0};
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    uint64_t word = 0;
    std::memcpy(&word, bytes.data(), 8);
    word ^= std::exchange(rest, 0);
    for (size_t k = 8; k-- > 0; word >>= 8) rest ^= kTables[k][word & 0xff];
  }
  for (const char byte : bytes)
    rest = rest >> 8 ^ kTables[0][(rest ^ byte) & 0xff];
  return ~rest;
}

uint32_t Crc32(std::string_view bytes) {
  return ::crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()),
                   bytes.size());
}

}  // namespace weir
