#ifndef WEIR_COMPUTE_SQL_LIMITS_H_
#define WEIR_COMPUTE_SQL_LIMITS_H_

#include <cstddef>

namespace weir {

// How deeply conditions may nest. Each level costs stack space, in parsing and
// for each batch.
inline constexpr int kMaxFilterDepth = 256;
// The columns, keys and sort keys that one list of a query may name.
inline constexpr int kMaxListItems = 4096;
// The values in all conditions of one query. Each takes 48 bytes in each copy
// of the query's filter.
inline constexpr size_t kMaxOperands = 1 << 18;

}  // namespace weir

#endif  // WEIR_COMPUTE_SQL_LIMITS_H_
