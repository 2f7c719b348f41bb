#ifndef WEIR_COMPUTE_SQL_LIMITS_H_
#define WEIR_COMPUTE_SQL_LIMITS_H_

#include <cstddef>

namespace weir {

// How deeply conditions may nest. Each level costs stack space, in parsing and
// for each batch.
inline constexpr int kMaxFilterDepth = 256;
// The most columns, keys or sort keys that one list of a query may have.
inline constexpr int kMaxListItems = 4096;
// The most values that all conditions of one query may have together. Each
// takes 48 bytes in each copy of the query's filter.
inline constexpr size_t kMaxOperands = 1 << 18;

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_LIMITS_H_
