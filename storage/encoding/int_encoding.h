#ifndef WEIR_STORAGE_ENCODING_INT_ENCODING_H_
#define WEIR_STORAGE_ENCODING_INT_ENCODING_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "common/base/bytes.h"

namespace weir {

// Encodes any integers, as a constant, or as offsets, deltas or deltas of
// deltas in units of their common divisor, whichever a sample shows smallest.
// Returns MinMax() of them.
std::pair<int64_t, int64_t> EncodeInts(std::span<const int64_t> values,
                                       std::string& out);

// Fills `values`, whose size the caller knows, or fails the reader.
void DecodeInts(ByteReader& in, std::span<int64_t> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_INT_ENCODING_H_
