#ifndef WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_
#define WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_

#include <span>
#include <string>
#include <string_view>

#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes values of the type kHistogram without loss. The buckets go into
// Prometheus chunks, and the entries that those cannot hold go into maps.
void EncodeHistograms(std::span<const std::string_view> values,
                      std::string& out);

// Reverses EncodeHistograms(). `values` must already have the right size, and
// its bytes are allocated in `arena`. Malformed bytes put `in` into its failed
// state.
void DecodeHistograms(ByteReader& in, Arena& arena,
                      std::span<std::string_view> values);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_HISTOGRAM_ENCODING_H_
