#ifndef WEIR_STORAGE_SCAN_ROW_HISTORY_H_
#define WEIR_STORAGE_SCAN_ROW_HISTORY_H_

#include <absl/functional/function_ref.h>
#include <span>
#include <vector>
#include "storage/catalog/catalog.h"
#include "storage/catalog/changelog_columns.h"
#include "storage/scan/row_merger.h"

namespace weir {

// Decides what shows of the rows that were written to one point, which is a
// series and time of a measure, or one property. Scans and merges share it.
//
// A row defines all columns, with two exceptions. A row of a source that merges
// fields defines only those that it has, and a row of a changelog does not
// define those that it lists as unchanged. For each column, only the last row
// of each source partition that defines it counts, as in a compacted topic. Of
// those, a measure takes the highest version and a property the latest time. A
// measure's row without kLogOrderBit has a version of its own, and does not
// replace the earlier rows of its source partition.
//
// In every call, `rows` are those of one point, in the merger's order. Not
// thread-safe.
class RowHistory {
 public:
  // Both must outlive the history.
  RowHistory(const Catalog& catalog, const Resource& resource);

  // The row that gives the point its origin. It may be a deleted one.
  RowRef Winner(const RowMerger::Batch& batch, std::span<const RowRef> rows);

  // Whether the row leaves some columns to other rows.
  bool IsPartial(const RowBatch& rows, size_t row) const;

  // Adds to row `row` of `out`, which is a copy of the winner, the values that
  // it takes from other rows. They point into `batch`.
  void Complete(const RowMerger::Batch& batch, std::span<const RowRef> rows,
                size_t row, RowBatch& out);

  // Appends to `kept` the rows that can still show. `is_final` says whether a
  // row is sure to stay, as only those can hide others for good.
  void KeepVisible(const RowMerger::Batch& batch, std::span<const RowRef> rows,
                   absl::FunctionRef<bool(RowRef)> is_final,
                   Buffer<RowRef>& kept);

  // The same rows if all are final, in a batch that owns its strings.
  RowBatch CopyVisible(const RowMerger::Batch& batch,
                       std::span<const RowRef> rows);

  const ChangelogColumns& internal() const { return internal_; }

 private:
  struct Row {
    SourcePartition source_partition() const {
      return batch->source_partitions[index];
    }
    auto position() const {
      return std::pair(batch->offsets[index], PlaceOf(batch->places[index]));
    }

    const RowBatch* batch;
    uint32_t index;
    // Among the rows of the point.
    uint32_t number;
  };
  // For one column name. A mark counts only while it equals the current one.
  struct Name {
    uint64_t hidden_mark = 0;
    uint64_t best_mark = 0;
    Row best = {};
  };
  // The names that the rows seen so far hide: all, or those with `mark`.
  struct Cover {
    uint64_t mark;
    bool any = false;
    bool all = false;
  };

  void Load(const RowMerger::Batch& batch, std::span<const RowRef> rows);
  // Sorts `rows_` by source partition, and each source partition from its last
  // row to its first.
  void SortBySourcePartition();
  bool FollowsLog(const Row& row) const;
  bool Outranks(const Row& row, const Row& other) const;
  void ForEachDefined(const Row& row, absl::FunctionRef<void(Name&)> visit);
  bool ShowsThrough(const Cover& cover, const Row& row);
  void AddToCover(const Row& row, Cover& cover);

  const Catalog& catalog_;
  const Resource& resource_;
  const ChangelogColumns internal_;
  // By column ID: the lowest ID with its name and role.
  std::vector<ColumnId> namesake_;
  // By that ID.
  std::vector<Name> names_;
  uint64_t marks_ = 0;
  std::vector<Row> rows_;
  std::vector<Row> last_of_partition_;
  std::vector<bool> hidden_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_HISTORY_H_
