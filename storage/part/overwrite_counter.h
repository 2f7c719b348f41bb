#ifndef WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_
#define WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_

#include <cstdint>
#include <map>
#include <vector>

#include "storage/catalog/catalog.h"

namespace weir {

// Counts, by source partition, the rows that overwrite another in a run of
// sorted rows. A line that only adds fields to a point overwrites nothing.
class OverwriteCounter {
 public:
  // `catalog` must outlive the counter.
  explicit OverwriteCounter(const Catalog& catalog) : catalog_(catalog) {}

  // Takes the next rows, [begin, end) of `rows`. `continues` says that the
  // first has the series and time of the last row of the call before. Returns
  // whether any row has those of the row before it.
  bool Add(const RowBatch& rows, size_t begin, size_t end, bool continues);

  const std::map<SourcePartition, uint64_t>& counts() const { return counts_; }

 private:
  // Notes the fields of a row, and returns whether the point had one already.
  bool NoteFields(const RowBatch& rows, size_t row);

  const Catalog& catalog_;
  // By column ID: whether the current point has it.
  std::vector<bool> seen_;
  std::map<SourcePartition, uint64_t> counts_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_OVERWRITE_COUNTER_H_
