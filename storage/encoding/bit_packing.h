#ifndef WEIR_STORAGE_ENCODING_BIT_PACKING_H_
#define WEIR_STORAGE_ENCODING_BIT_PACKING_H_

#include <cstdint>
#include <span>
#include <string>

#include "common/base/bytes.h"

namespace weir {

// Packs numbers that are mostly small. All get the same width, of 0, 1, 2 or 4
// bits or whole bytes, so that zstd still sees whole symbols; the few that need
// more keep their high bits in a list of patches.
void PackBits(std::span<const uint64_t> values, std::string& out);

// Fills `values`, whose size the caller knows, or fails the reader.
void UnpackBits(ByteReader& in, std::span<uint64_t> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BIT_PACKING_H_
