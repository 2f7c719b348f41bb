#ifndef WEIR_STORAGE_ENCODING_INT_ENCODING_H_
#define WEIR_STORAGE_ENCODING_INT_ENCODING_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "common/base/bytes.h"

namespace weir {

// Encodes integers and returns their MinMax(). It stores a constant, or else
// offsets from a base, deltas, or deltas of deltas, divided by their greatest
// common divisor. A sample of the values decides which is smallest.
std::pair<int64_t, int64_t> EncodeInts(std::span<const int64_t> values,
                                       std::string& out);

// Reverses EncodeInts(). `values` must already have the right size. Malformed
// bytes put `in` into its failed state.
void DecodeInts(ByteReader& in, std::span<int64_t> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_INT_ENCODING_H_
