#ifndef WEIR_COMMON_BASE_BIG_ENDIAN_H_
#define WEIR_COMMON_BASE_BIG_ENDIAN_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"

namespace weir {

// Big-endian numbers of fixed width, as in Prometheus's and InfluxDB's files.

template <typename T>
void PutBig(std::string& out, T value) {
  for (size_t byte = sizeof(T); byte-- > 0;)
    PutByte(out, static_cast<uint64_t>(value) >> (8 * byte));
}

template <typename T>
T ReadBig(ByteReader& in) {
  uint64_t value = 0;
  for (const char byte : in.Bytes(sizeof(T)))
    value = value << 8 | static_cast<uint8_t>(byte);
  return static_cast<T>(value);
}

// Returns the number at the start of `bytes`, or 0 if `bytes` is too short.
template <typename T>
T LoadBig(std::string_view bytes) {
  ByteReader in(bytes);
  return ReadBig<T>(in);
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_BIG_ENDIAN_H_
