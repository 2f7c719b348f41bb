#ifndef WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_
#define WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_

#include <optional>
#include <vector>

#include "compute/context/query_context.h"
#include "compute/expressions/term_reader.h"

namespace weir {

// Keeps the first `offset + limit` rows in a plan's row order, out of rows that
// arrive in any order. Of a stream's elements with the same ID, and of rows
// that agree on Select::one_per, it keeps only the first. Not thread-safe: each
// scan thread fills its own instance, and those are merged at the end.
class FirstRows {
 public:
  // `select` and `context` must outlive this object. Requires: `offset + limit`
  // is not 0.
  FirstRows(const Select& select, QueryContext& context);

  Status Add(TermReader& rows);
  // Moves all rows out of `other`.
  Status Merge(FirstRows& other);
  // Adds the rows that a shard encoded with ResultRow::Put(). Malformed input
  // makes `in` fail.
  Status Merge(ByteReader& in);

  // Returns the last of the first `offset + limit` rows as of some earlier
  // moment, or null until that many rows have arrived. No row that follows it
  // in the row order can be in the result.
  const ResultRow* cutoff() const { return cutoff_ ? &*cutoff_ : nullptr; }

  // Returns the rows in order. Call this at most once.
  std::vector<ResultRow> Take();

 private:
  void Keep(ResultRow row);
  void Trim();

  const Select& select_;
  const uint64_t count_;
  std::vector<ResultRow> rows_;
  std::optional<ResultRow> cutoff_;
  // Whether some of the rows may be duplicates.
  bool may_have_duplicates_;
  size_t bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_
