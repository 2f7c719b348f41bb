#ifndef WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_
#define WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_

#include <span>
#include <string>
#include <string_view>

#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes values of the type histogram as Prometheus's chunks, beside maps of
// what those have no place for. Every value comes back to the byte.
void EncodeHistograms(std::span<const std::string_view> values,
                      std::string& out);

// Fills `values`, whose size the caller knows, with bytes in `arena`, or fails
// the reader.
void DecodeHistograms(ByteReader& in, Arena& arena,
                      std::span<std::string_view> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_
