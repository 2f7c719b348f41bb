#ifndef WEIR_QUERY_SVC_EXEC_DEDUPLICATOR_H_
#define WEIR_QUERY_SVC_EXEC_DEDUPLICATOR_H_

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>
#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "compute/context/query_context.h"
#include "compute/expressions/term_reader.h"

namespace weir {

// Decides which row a query keeps out of each set of duplicates. Of a stream's
// elements with the same ID in one resource, it keeps the first in the row
// order. Of each series of a resource with Resource::index_mode, it keeps the
// newest row. A separate scan fills the deduplicator, which holds one row for
// each element ID or series.
//
// Several threads may call Add() at once. After Finish(), several threads may
// call the const functions.
class Deduplicator {
 public:
  // `only_of` holds rows that the query has found. Unless it is empty, only
  // duplicates of those rows are tracked. `select` and `context` must outlive
  // the deduplicator.
  Deduplicator(const Select& select, const std::vector<ResultRow>& only_of,
               QueryContext& context);

  // Takes a batch of the rows that match the query. Requires: the batch has
  // origins.
  Status Add(TermReader& rows);
  // Ends the calls of Add().
  void Finish();

  // Returns whether the query keeps the row at `position`.
  bool Keeps(const RowPosition& position) const;
  // Replaces the contents of `kept` by the rows of the batch that the query
  // keeps.
  void ListKept(const TermReader& rows, Buffer<RowRef>& kept) const;

 private:
  // What duplicates share: the index of a resource, and an element ID or a
  // series. The second number is 0 for a row that can have no duplicates.
  using Identity = std::pair<int64_t, int64_t>;
  using RowsByIdentity = absl::flat_hash_map<Identity, ResultRow>;

  Identity IdentityOf(const RowPosition& position) const;

  const Select& select_;
  const bool restricted_;
  // Finish() moves `candidates_` here, so that readers need no lock.
  RowsByIdentity kept_;

  Mutex mutex_;
  RowsByIdentity candidates_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  MemoryCharge charge_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_DEDUPLICATOR_H_
