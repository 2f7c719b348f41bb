#ifndef WEIR_COMMON_BASE_WIRE_WRITER_H_
#define WEIR_COMMON_BASE_WIRE_WRITER_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "common/base/bytes.h"

namespace weir {

// Each of these functions appends one field of a serialized protobuf message.

inline void PutVarintField(std::string& out, uint64_t field, uint64_t number) {
  PutVarint(out, field << 3);
  PutVarint(out, number);
}

// Requires: T has four or eight bytes.
template <typename T>
void PutFixedField(std::string& out, uint64_t field, T number) {
  PutVarint(out, field << 3 | (sizeof(T) == 8 ? 1 : 5));
  PutFixed(out, number);
}

inline void PutSizedField(std::string& out, uint64_t field,
                          std::string_view bytes) {
  PutVarint(out, field << 3 | 2);
  PutSized(out, bytes);
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_WIRE_WRITER_H_
