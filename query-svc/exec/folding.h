#ifndef WEIR_QUERY_SVC_EXEC_FOLDING_H_
#define WEIR_QUERY_SVC_EXEC_FOLDING_H_

#include <utility>

#include "absl/container/flat_hash_map.h"
#include "common/base/mutex.h"
#include "compute/context/query_context.h"
#include "compute/expressions/term_reader.h"

namespace weir {

// Of the rows that fold into one, finds the one that stays. It needs a scan of
// its own, and memory for each element ID, or each series in index mode.
class Folding {
 public:
  // Both must outlive this.
  Folding(const Select& select, QueryContext& context)
      : select_(select), charge_(context) {}

  // Narrows the search to what folds with these rows of the query.
  void Confine(const std::vector<ResultRow>& rows);

  // Takes all matching rows, with origins. Thread-safe.
  Status Add(TermReader& rows);

  // Lists the rows that stay. Thread-safe once all have been added.
  void Choose(const TermReader& rows, Buffer<RowRef>& staying) const;

  bool Stays(const Place& place) const;

 private:
  // A resource, and an element ID or a series. The latter is 0 for a row that
  // stands alone.
  using Identity = std::pair<int64_t, int64_t>;

  Identity IdentityOf(const Place& place) const;

  const Select& select_;
  bool confined_ = false;
  Mutex mutex_;
  // These three are guarded by mutex_ while rows are added.
  absl::flat_hash_map<Identity, ResultRow> winners_;
  size_t bytes_ = 0;
  MemoryCharge charge_;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_FOLDING_H_
