#ifndef WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_
#define WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_

#include <optional>
#include <vector>

#include "compute/context/query_context.h"
#include "compute/expressions/term_reader.h"

namespace weir {

// Keeps the first rows of a query's order, out of rows that come in none. Of a
// stream's elements with one ID it keeps the first. Not thread-safe.
class FirstRows {
 public:
  // Both must outlive this. It keeps offset + limit rows, which must not be 0.
  FirstRows(const Select& select, QueryContext& context);

  Status Add(TermReader& rows);
  Status Absorb(FirstRows& other);
  // Takes the rows that another shard has put there.
  Status Absorb(ByteReader& in);

  // No row after this one can be among the first. Null until there are enough.
  const ResultRow* cutoff() const { return cutoff_ ? &*cutoff_ : nullptr; }

  // In order.
  std::vector<ResultRow> Take();

 private:
  void Keep(ResultRow row);
  void Trim();

  const Select& select_;
  const uint64_t count_;
  std::vector<ResultRow> rows_;
  std::optional<ResultRow> cutoff_;
  // Whether rows can fold.
  bool has_ids_;
  size_t bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_FIRST_ROWS_H_
