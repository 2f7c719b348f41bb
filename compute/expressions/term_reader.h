#ifndef WEIR_COMPUTE_EXPRESSIONS_TERM_READER_H_
#define WEIR_COMPUTE_EXPRESSIONS_TERM_READER_H_

#include <compare>
#include <optional>
#include <vector>

#include "compute/expressions/select.h"
#include "storage/scan/named_column.h"

namespace weir {

// How `keys` order two rows or groups.
std::weak_ordering CompareBy(const std::vector<SortKey>& keys,
                             const ResultRow& a, const ResultRow& b);

// In the query's order of rows.
bool ComesBefore(const Select& select, const ResultRow& a, const ResultRow& b);

// A query's terms over one batch. An aggregate reads as its input.
class TermReader {
 public:
  // `select` and what `rows` refers to must outlive the reader.
  TermReader(const Select& select, const Rows& rows, size_t resource);

  const RowBatch& batch() const { return batch_; }
  // Spans count as a stream here.
  bool of_stream() const { return of_stream_; }

  // Null unless the term is a column.
  NamedColumn* column(size_t term) {
    return columns_[term] ? &*columns_[term] : nullptr;
  }

  ValueRef At(size_t term, size_t row) {
    if (columns_[term]) return columns_[term]->At(row);
    return {Type::kTimestamp,
            WindowOf(batch_.times[row], select_.terms[term].window_ns).first};
  }

  Place PlaceAt(size_t row) const;

  // Where the row comes against another, in the query's order.
  std::weak_ordering Compare(size_t row, const ResultRow& other) {
    const int64_t time = batch_.times[row];
    if (!select_.row_order.empty() || time == other.place.time)
      return CompareInFull(row, other);
    return select_.newest_first ? other.place.time <=> time
                                : time <=> other.place.time;
  }

  // Aggregates are left null.
  ResultRow Take(size_t row);

  // With only what Compare() needs.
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
