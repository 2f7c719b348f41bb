#ifndef WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_
#define WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_

#include <cstdint>
#include <span>
#include <string>

#include "common/base/bytes.h"

namespace weir {

// Encodes floats, given as their bits, and keeps every bit. As in ALP, decimals
// are stored as integers and a power of ten. Each has a correction to its bits:
// 0 for most, a few for the likes of 0.1 + 0.2, and anything for NaN. If most
// are far from a short decimal, the bits themselves are stored as integers.
void EncodeFloats(std::span<const int64_t> bits, std::string& out);

// Fills `bits`, whose size the caller knows, or fails the reader.
void DecodeFloats(ByteReader& in, std::span<int64_t> bits);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_
