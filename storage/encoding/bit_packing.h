#ifndef WEIR_STORAGE_ENCODING_BIT_PACKING_H_
#define WEIR_STORAGE_ENCODING_BIT_PACKING_H_

#include <cstdint>
#include <span>
#include <string>

#include "common/base/bytes.h"

namespace weir {

// Bit-packs numbers that are mostly small. All get the same width: 0, 1, 2 or 4
// bits, or whole bytes, so that zstd can still compress the result bytewise.
// The few numbers that need more bits have their high bits in a separate list.
void PackBits(std::span<const uint64_t> values, std::string& out);

// Reverses PackBits(). `values` must already have the right size. Malformed
// bytes put `in` into its failed state.
void UnpackBits(ByteReader& in, std::span<uint64_t> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BIT_PACKING_H_
