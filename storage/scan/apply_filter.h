#ifndef WEIR_STORAGE_SCAN_APPLY_FILTER_H_
#define WEIR_STORAGE_SCAN_APPLY_FILTER_H_

#include <functional>

#include "storage/scan/named_column.h"

namespace weir {

// Sets the entry of `selected` to 0 for every row that fails `filter`.
// `selected` has a 0 or a 1 for each row, and series keys are looked up only
// for rows with a 1. A large filter calls `check` from time to time, so that a
// query can time out, and returns its error.
Status ApplyFilter(const Filter& filter, const Rows& rows,
                   Buffer<uint8_t>& selected,
                   const std::function<Status()>& check);

inline void ApplyFilter(const Filter& filter, const Rows& rows,
                        Buffer<uint8_t>& selected) {
  ApplyFilter(filter, rows, selected, OkStatus).IgnoreError();
}

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_APPLY_FILTER_H_
