#ifndef WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_
#define WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_

#include <cstdint>
#include <map>
#include <vector>

#include "storage/catalog/catalog.h"

namespace weir {

// Counts, by source partition, the rows in a sorted sequence that overwrite an
// earlier row. If a source merges fields, a row that only adds new fields does
// not count. Not thread-safe.
class OverwriteCounter {
 public:
  // `catalog` must outlive the counter.
  explicit OverwriteCounter(const Catalog& catalog) : catalog_(catalog) {}

  // Counts rows [begin, end) of `rows`. `continues` says that the first of them
  // has the same series and time as the last row of the previous call. Returns
  // whether any row has the same series and time as the row before it.
  bool Add(const RowBatch& rows, size_t begin, size_t end, bool continues);

  const std::map<SourcePartition, uint64_t>& counts() const { return counts_; }

 private:
  // Records the row's fields in `seen_`, and returns whether any was there
  // already.
  bool NoteFields(const RowBatch& rows, size_t row);

  const Catalog& catalog_;
  // By column ID: whether a row with the current series and time had that
  // field.
  std::vector<bool> seen_;
  std::map<SourcePartition, uint64_t> counts_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_
