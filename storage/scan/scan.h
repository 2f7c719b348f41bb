#ifndef WEIR_STORAGE_SCAN_SCAN_H_
#define WEIR_STORAGE_SCAN_SCAN_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <map>
#include "storage/model/series_id.h"
#include "storage/part/element_index.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/marker_reader.h"
#include "storage/scan/named_column.h"
#include "storage/scan/row_file.h"
#include "storage/scan/scan_plan.h"
#include "storage/scan/tombstone_filter.h"

namespace weir {

// What a scan of one resource should return.
struct ScanSpec {
  TimeSet times;
  // The names of the columns to read. The columns in `filter` are read too.
  std::vector<std::string> columns;
  // Whether to read each row's version and origin.
  bool origins = false;
  Filter filter;
  // If set, a further test of the series that the series index finds for
  // `filter`.
  SeriesPredicate series;
  // If set, this is called before each block. It returns the range of times
  // that is still wanted, which may only shrink, or an error that ends the
  // scan.
  std::function<StatusOr<TimeRange>()> watch;
  // If set, this is called with the time range of each segment before its rows
  // are visited.
  std::function<void(TimeRange)> on_segment;
  // An optional cache of opened parts. A scan that uses it must run on one
  // thread.
  RowFileCache* files = nullptr;
  // Returns the record markers of a changelog instead of the rows.
  bool markers = false;
};

struct ScanStats {
  uint64_t parts = 0;
  // Blocks that were skipped: because of their column summaries and tag
  // filters, the element index, the Bloom filter of trace IDs, and a
  // BlockOrder.
  uint64_t blocks_pruned = 0;
  uint64_t blocks_without_terms = 0;
  uint64_t blocks_without_traces = 0;
  uint64_t blocks_skipped_by_order = 0;
  uint64_t blocks_read = 0;
  // The rows whose series and times were decoded, and the rows that were passed
  // to the visitor.
  uint64_t rows_read = 0;
  uint64_t rows_matched = 0;
  // The series that an index has selected.
  uint64_t series_found = 0;
};

using RowVisitor = std::function<Status(const Rows&)>;

// Calls `visit` with batches of the rows that a query sees. Those rows have not
// expired, lie within the spec's times, are not overwritten or deleted, and
// pass the filter.
//
// Each batch is sorted by series and time. Segments are visited from oldest to
// newest, but the batches of one segment come in no particular order. The scan
// stops at the first error, including one from `visit`.
Status Scan(const View& view, const Resource& resource, const ScanSpec& spec,
            const RowVisitor& visit);

// Does the work of Scan() one ScanTask at a time, so that several threads can
// share a scan. Each thread needs a Scanner of its own.
class Scanner {
 public:
  // All four must outlive the scanner.
  Scanner(const View& view, const Resource& resource, const ScanSpec& spec,
          ScanStats& stats);

  // Requires: the task was planned for this view, resource and spec.
  Status Run(const ScanTask& task, const RowVisitor& visit);
  // As Run(), for one block of the task's part. Requires: resource.appends().
  Status RunBlock(const ScanTask& task, const PartReader& part,
                  const BlockMeta& block, const RowVisitor& visit);

 private:
  // What the series index says of one segment.
  struct SegmentSeries {
    bool open = false;
    SeriesIndex index;
    // The series that may pass the filter. An empty optional means all.
    std::optional<std::vector<int64_t>> found;
  };

  // Calls ScanSpec::watch, and narrows `times_` to the range that it returns.
  Status Watch();
  // Makes the task's segment the current one, and keeps the indexes of up to
  // `kept` other segments open.
  Status EnterSegment(const ScanTask& task, size_t kept);
  TombstoneFilter TombstoneFilterOf(const ScanTask::Part& part);
  // Sets `series_` to the series of the task that the indexes do not rule out.
  Status FindSeries(const ScanTask& task);
  // Scans the selected blocks that lack BlockMeta::has_duplicates, and so need
  // no merge. Returns whether it has left out any block that has that flag.
  StatusOr<bool> ScanPlainBlocks(const PartReader& part,
                                 const TombstoneFilter& tombstone_filter,
                                 const BlockSelector& selector,
                                 const RowVisitor& visit);
  Status ScanBlock(const PartReader& part,
                   const TombstoneFilter& tombstone_filter,
                   const BlockMeta& block, const RowVisitor& visit);
  Status ScanMerged(const ScanTask& task, const std::vector<RowFile>& files,
                    const BlockSelector& selector, const RowVisitor& visit);
  // Removes from `batch_` the rows that later records of a changelog have
  // removed.
  Status ApplyChangelog(const ScanTask& task);

  // These two clear entries of `selected_`, and return whether any row is left.
  // `span` is the time range of the batch.
  bool SelectByKey(SeriesRange series_range, TimeRange span);
  StatusOr<bool> SelectByFilter();
  Status Deliver(const RowVisitor& visit);
  // Calls the three functions above, for a batch that has been read completely.
  Status SelectAndDeliver(SeriesRange series_range, TimeRange span,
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
  // The sorted IDs of the columns that the filter tests.
  std::vector<ColumnId> tested_;
  bool tests_keys_ = false;
  bool needs_keys_ = false;

  // The open segments, by their start times.
  std::map<int64_t, SegmentSeries> segments_;
  SegmentSeries* segment_ = nullptr;
  // The series to read in the current task, or null for all.
  const std::vector<int64_t>* series_ = nullptr;
  std::vector<int64_t> document_series_;
  // The part that `found_blocks_` belongs to. The tasks of one part follow each
  // other, so they need only one search of its element index.
  const PartInfo* searched_ = nullptr;
  ElementSearch::Found found_blocks_;

  RowBatch batch_;
  BatchKeys keys_;
  Buffer<uint8_t> selected_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_SCAN_H_
