#ifndef WEIR_STORAGE_SCAN_SCAN_H_
#define WEIR_STORAGE_SCAN_SCAN_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <map>
#include "storage/part/element_index.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/marker_reader.h"
#include "storage/scan/named_column.h"
#include "storage/scan/row_file.h"
#include "storage/scan/scan_plan.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

struct ScanSpec {
  TimeSet times;
  // The names to read. Those in `filter` are read too.
  std::vector<std::string> columns;
  // Versions and origins.
  bool origins = false;
  Filter filter;
  // Narrows further the series that `filter` finds through the index.
  SeriesPredicate series;
  // If set, called before each block. It gives the times that are still wanted,
  // which may only shrink, or an error that ends the scan.
  std::function<StatusOr<TimeRange>()> watch;
  // If set, called with the range of each segment before its rows.
  std::function<void(TimeRange)> on_segment;
  // May be null. With it, the scan takes one thread.
  RowFileCache* files = nullptr;
  // Gives the record markers of a changelog in place of the rows.
  bool markers = false;
};

struct ScanStats {
  uint64_t parts = 0;
  // Blocks that were ruled out: by their summaries and tag filters, by the
  // element index, by the filter of trace IDs, and by an order of blocks.
  uint64_t blocks_pruned = 0;
  uint64_t blocks_without_terms = 0;
  uint64_t blocks_without_traces = 0;
  uint64_t blocks_out_of_order = 0;
  uint64_t blocks_read = 0;
  // Rows whose keys were decoded, and those that were visited.
  uint64_t rows_read = 0;
  uint64_t rows_matched = 0;
  // Series that an index has picked.
  uint64_t series_found = 0;
};

using RowVisitor = std::function<Status(const Rows&)>;

// Calls `visit` with batches of the rows that a query sees: not expired, within
// the times, one version of each point, and passing the filter. Each batch is
// sorted by series and time. Segments come oldest first, and their batches in
// no order. The scan stops at the first error, also one from `visit`.
Status Scan(const View& view, const Resource& resource, const ScanSpec& spec,
            const RowVisitor& visit);

// The same, a task at a time. Each thread needs its own.
class Scanner {
 public:
  // All four must outlive the scanner.
  Scanner(const View& view, const Resource& resource, const ScanSpec& spec,
          ScanStats& stats);

  // Requires: the task was planned for this view, resource and spec.
  Status Run(const ScanTask& task, const RowVisitor& visit);
  // The same for one block of the task's part. Requires: the resource appends.
  Status RunBlock(const ScanTask& task, const PartReader& part,
                  const BlockMeta& block, const RowVisitor& visit);

 private:
  // What the series index says of one segment.
  struct SegmentSeries {
    bool open = false;
    SeriesIndex index;
    // Those that the filter leaves. Nothing for all.
    std::optional<std::vector<int64_t>> found;
  };

  Status Watch();
  // It keeps up to `kept` other segments open.
  Status EnterSegment(const ScanTask& task, size_t kept);
  TombstoneFilter TombstoneFilterOf(const ScanTask::Part& part);
  // Sets `series_` to those that the indexes leave of the task's.
  Status FindSeries(const ScanTask& task);
  StatusOr<bool> ScanPlainBlocks(const PartReader& part,
                                 const TombstoneFilter& tombstone_filter,
                                 const BlockSelector& selector,
                                 const RowVisitor& visit);
  Status ScanBlock(const PartReader& part,
                   const TombstoneFilter& tombstone_filter,
                   const BlockMeta& block, const RowVisitor& visit);
  Status ScanMerged(const ScanTask& task, const std::vector<RowFile>& files,
                    const BlockSelector& selector, const RowVisitor& visit);
  // Takes out of `batch_` the rows that a changelog has removed since.
  Status ApplyChangelog(const ScanTask& task);

  // These two narrow `selected_`, and return whether any row is left.
  // `span` holds the batch's times.
  bool SelectByKey(TimeRange share, TimeRange span);
  StatusOr<bool> SelectByFilter();
  Status Deliver(const RowVisitor& visit);
  // All three, for a batch that has been read whole.
  Status SelectAndDeliver(TimeRange share, TimeRange span,
                          const RowVisitor& visit);

  const View& view_;
  const Resource& resource_;
  const ScanSpec& spec_;
  ScanStats& stats_;
  TimeSet times_;
  Projection projection_;
  const ChangelogFilter changelog_;
  // Set if markers can replace rows.
  std::optional<MarkerReader> marker_reader_;
  // Ascending: the columns that the filter tests.
  std::vector<ColumnId> tested_;
  bool tests_keys_ = false;
  bool needs_keys_ = false;

  // By their starts.
  std::map<int64_t, SegmentSeries> segments_;
  SegmentSeries* segment_ = nullptr;
  // Of the current task. Null for all.
  const std::vector<int64_t>* series_ = nullptr;
  std::vector<int64_t> document_series_;
  // The shares of a part follow each other, and need one search.
  const PartInfo* searched_ = nullptr;
  ElementSearch::Found found_blocks_;

  RowBatch batch_;
  BatchKeys keys_;
  Buffer<uint8_t> selected_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_SCAN_H_
