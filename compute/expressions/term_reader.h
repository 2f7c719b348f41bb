#ifndef WEIR_COMPUTE_EXPRESSIONS_TERM_READER_H_
#define WEIR_COMPUTE_EXPRESSIONS_TERM_READER_H_

#include <compare>
#include <optional>
#include <vector>

#include "compute/expressions/select.h"
#include "storage/scan/named_column.h"

namespace weir {

// Compares two rows, or two groups, by `keys`.
std::weak_ordering CompareBy(const std::vector<SortKey>& keys,
                             const ResultRow& a, const ResultRow& b);

// Returns whether `a` precedes `b` in the row order of `select`.
bool ComesBefore(const Select& select, const ResultRow& a, const ResultRow& b);

// Evaluates the terms of a plan on one batch of rows. For an aggregate it gives
// the input value. Not thread-safe.
class TermReader {
 public:
  // `resource` is the index in `select.resources` of the resource that the rows
  // belong to. `select`, and everything that `rows` refers to, must outlive the
  // reader.
  TermReader(const Select& select, const Rows& rows, size_t resource);

  const RowBatch& batch() const { return batch_; }
  // Returns whether the rows are a stream's elements or a trace's spans.
  bool of_stream() const { return of_stream_; }

  // Returns the term's column, or null if the term reads no column.
  NamedColumn* column(size_t term) {
    return columns_[term] ? &*columns_[term] : nullptr;
  }

  // Returns the value of a term in a row of the batch.
  ValueRef At(size_t term, size_t row) {
    if (columns_[term]) return columns_[term]->At(row);
    return {Type::kTimestamp,
            WindowOf(batch_.times[row], select_.terms[term].window_ns).first};
  }

  RowPosition PositionAt(size_t row) const;

  // Compares a row of the batch with `other`, in the plan's row order.
  std::weak_ordering Compare(size_t row, const ResultRow& other) {
    const int64_t time = batch_.times[row];
    if (!select_.row_order.empty() || time == other.position.time)
      return CompareInFull(row, other);
    return select_.newest_first ? other.position.time <=> time
                                : time <=> other.position.time;
  }

  // Copies a row out of the batch. The values of aggregates are left null.
  ResultRow Take(size_t row);

  // Like Take(), but copies only the values that Compare() needs.
  ResultRow TakeForOrder(size_t row);

 private:
  std::weak_ordering CompareInFull(size_t row, const ResultRow& other);

  const Select& select_;
  const RowBatch& batch_;
  const int64_t resource_;
  const bool of_stream_;
  std::vector<std::optional<NamedColumn>> columns_;
};

}  // namespace weir

#endif  // WEIR_COMPUTE_EXPRESSIONS_TERM_READER_H_
