#ifndef WEIR_QUERY_SVC_EXEC_CUTOFF_H_
#define WEIR_QUERY_SVC_EXEC_CUTOFF_H_

#include <cstddef>
#include <optional>

#include "common/base/mutex.h"
#include "compute/expressions/select.h"

namespace weir {

// The worst value of a query's first sort key, or else of the time, that can
// still be among its rows. Thread-safe.
class Cutoff {
 public:
  explicit Cutoff(const Select& select)
      : term_(select.row_order.empty()
                  ? std::nullopt
                  : std::optional(select.row_order[0].term)),
        descending_(term_ ? select.row_order[0].descending
                          : select.newest_first) {}

  bool descending() const { return descending_; }

  // Takes a row after which none is wanted.
  void Tighten(const ResultRow& row) {
    const ValueRef value = term_ ? row.values[*term_].ref()
                                 : ValueRef{Type::kTimestamp, row.place.time};
    const MutexLock lock(mutex_);
    const std::partial_ordering order = Compare(value, value_.ref());
    if (order == std::partial_ordering::unordered ? Compare(value, value) == 0
                                                  : (order > 0) == descending_)
      value_ = Value::Of(value);
  }

  // Null while any row will do.
  Value Get() const {
    const MutexLock lock(mutex_);
    return value_;
  }

 private:
  const std::optional<size_t> term_;
  const bool descending_;
  mutable Mutex mutex_;
  Value value_;  // Guarded by mutex_.
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CUTOFF_H_
