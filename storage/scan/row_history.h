#ifndef WEIR_STORAGE_SCAN_ROW_HISTORY_H_
#define WEIR_STORAGE_SCAN_ROW_HISTORY_H_

#include <absl/functional/function_ref.h>
#include <span>
#include <vector>
#include "storage/catalog/catalog.h"
#include "storage/catalog/changelog_columns.h"
#include "storage/scan/row_merger.h"

namespace weir {

// Decides which values a query sees when several rows were written to one
// point. A point is one series and time of a measure, or one property. Scans
// and merges both use this class.
//
// A row defines all columns, with two exceptions. A row of a source that merges
// fields defines only the fields that it has, and a row of a changelog does not
// define the columns that it lists as unchanged.
//
// For each column, only the last row of each source partition that defines it
// counts, as in a compacted topic. Among those rows, a measure takes the
// highest version, and a property takes the latest time. A measure's row
// without kLogOrderBit has a version of its own, and does not replace the
// earlier rows of its source partition.
//
// In every call, `rows` are the rows of one point, in the order of the
// RowMerger. Not thread-safe.
class RowHistory {
 public:
  // Both must outlive the history.
  RowHistory(const Catalog& catalog, const Resource& resource);

  // Returns the row that wins, whose origin the point then has. It may be a
  // deleted row.
  RowRef Winner(const RowMerger::Batch& batch, std::span<const RowRef> rows);

  // Whether the row does not define all columns.
  bool IsPartial(const RowBatch& rows, size_t row) const;

  // Row `row` of `out` must be a copy of the winner. This fills in the columns
  // that the winner does not define, from the other rows. The values point into
  // `batch`.
  void Complete(const RowMerger::Batch& batch, std::span<const RowRef> rows,
                size_t row, RowBatch& out);

  // Appends to `kept` the rows that a query may still see, now or after a
  // replay. `is_final` says whether a row can no longer be removed by a replay;
  // only such rows hide others for good.
  void KeepVisible(const RowMerger::Batch& batch, std::span<const RowRef> rows,
                   absl::FunctionRef<bool(RowRef)> is_final,
                   Buffer<RowRef>& kept);

  // Returns the rows that KeepVisible() would keep if all were final, in a
  // batch that owns its strings.
  RowBatch CopyVisible(const RowMerger::Batch& batch,
                       std::span<const RowRef> rows);

  const ChangelogColumns& internal() const { return internal_; }

 private:
  struct Row {
    SourcePartition source_partition() const {
      return batch->SourcePartitionAt(index);
    }
    auto position() const {
      return std::pair(batch->offsets[index], PlaceOf(batch->places[index]));
    }

    const RowBatch* batch;
    uint32_t index;
    // The row's position among the rows of the point.
    uint32_t number;
  };
  // The state of one column name. A mark is valid only while it equals the
  // current mark, which saves clearing the states for each point.
  struct Name {
    uint64_t hidden_mark = 0;
    uint64_t best_mark = 0;
    Row best = {};
  };
  // The column names that the rows seen so far define, and so hide in other
  // rows: all names, or those that have `mark`.
  struct Cover {
    uint64_t mark;
    bool any = false;
    bool all = false;
  };

  void Load(const RowMerger::Batch& batch, std::span<const RowRef> rows);
  // Sorts `rows_` by source partition, and each source partition from its last
  // row to its first.
  void SortBySourcePartition();
  bool UsesLogOrder(const Row& row) const;
  bool Outranks(const Row& row, const Row& other) const;
  void ForEachDefined(const Row& row, absl::FunctionRef<void(Name&)> visit);
  bool IsVisibleUnder(const Cover& cover, const Row& row);
  void AddToCover(const Row& row, Cover& cover);

  const Catalog& catalog_;
  const Resource& resource_;
  const ChangelogColumns internal_;
  // By column ID: the lowest ID with its name and role.
  std::vector<ColumnId> name_ids_;
  // Indexed by the IDs in `name_ids_`.
  std::vector<Name> names_;
  uint64_t marks_ = 0;
  std::vector<Row> rows_;
  std::vector<Row> last_of_partition_;
  std::vector<bool> hidden_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_HISTORY_H_
