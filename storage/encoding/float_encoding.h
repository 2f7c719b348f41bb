#ifndef WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_
#define WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_

#include <cstdint>
#include <span>
#include <string>

#include "common/base/bytes.h"

namespace weir {

// Encodes doubles, given as their bits, without loss. As in the ALP algorithm,
// each is stored as an integer that a common power of ten scales, plus a
// correction to the resulting bits. The correction is 0 for most values, small
// for the likes of 0.1 + 0.2, and large for NaN. If most values are not close
// to a short decimal, their bits are encoded as integers instead.
void EncodeFloats(std::span<const int64_t> bits, std::string& out);

// Reverses EncodeFloats(). `bits` must already have the right size. Malformed
// bytes put `in` into its failed state.
void DecodeFloats(ByteReader& in, std::span<int64_t> bits);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_FLOAT_ENCODING_H_
