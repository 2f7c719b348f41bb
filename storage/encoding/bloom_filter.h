#ifndef WEIR_STORAGE_ENCODING_BLOOM_FILTER_H_
#define WEIR_STORAGE_ENCODING_BLOOM_FILTER_H_

#include <cstddef>
#include <string>
#include <string_view>

#include "storage/model/column.h"

namespace weir {

// Returns a Bloom filter of the values in rows [begin, end) of a column, or of
// the elements if they are arrays. Its false positive rate is about 1%.
std::string BuildBloomFilter(const Column& column, size_t begin, size_t end);

// False means that `value` is certainly absent. Requires: `value` has the type
// of the column, or of its elements.
bool BloomFilterMayHold(std::string_view filter, ValueRef value);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_BLOOM_FILTER_H_
