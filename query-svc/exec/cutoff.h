#ifndef WEIR_QUERY_SVC_EXEC_CUTOFF_H_
#define WEIR_QUERY_SVC_EXEC_CUTOFF_H_

#include <cstddef>
#include <optional>

#include "common/base/mutex.h"
#include "compute/expressions/select.h"

namespace weir {

// The worst value of a plan's first sort key, or of the time if the plan has no
// sort key, that a row of the result can still have. Scan threads share it to
// skip blocks. Thread-safe.
class Cutoff {
 public:
  explicit Cutoff(const Select& select)
      : term_(select.row_order.empty()
                  ? std::nullopt
                  : std::optional(select.row_order[0].term)),
        descending_(term_ ? select.row_order[0].descending
                          : select.newest_first) {}

  bool descending() const { return descending_; }

  // Records that no row that follows `row` in the row order can be in the
  // result.
  void Tighten(const ResultRow& row) {
    const ValueRef value = term_
                               ? row.values[*term_].ref()
                               : ValueRef{Type::kTimestamp, row.position.time};
    const MutexLock lock(mutex_);
    const std::partial_ordering order = Compare(value, value_.ref());
    if (order == std::partial_ordering::unordered ? Compare(value, value) == 0
                                                  : (order > 0) == descending_)
      value_ = Value::Of(value);
  }

  // Returns the value, or a null value while any row may still be wanted.
  Value Get() const {
    const MutexLock lock(mutex_);
    return value_;
  }

 private:
  const std::optional<size_t> term_;
  const bool descending_;
  mutable Mutex mutex_;
  Value value_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_CUTOFF_H_
