#ifndef WEIR_STORAGE_SCAN_CHANGELOG_FILTER_H_
#define WEIR_STORAGE_SCAN_CHANGELOG_FILTER_H_

#include <absl/functional/function_ref.h>
#include <vector>
#include "storage/manifest/manifest.h"
#include "storage/model/offset.h"
#include "storage/model/series_key.h"
#include "storage/scan/record_markers.h"

namespace weir {

// Finds the rows of one resource that a changelog has removed without naming
// them. That happens when the table is truncated, and when a later record with
// the same key leaves a record marker (see catalog/changelog_columns.h). Such a
// row counts as deleted, so it still hides the rows that it overwrote.
class ChangelogFilter {
 public:
  using Marker = RecordMarkers::Marker;

  // `resource` and `catalog` must outlive the filter.
  ChangelogFilter(const Catalog& catalog, const Partitions& partitions,
                  const Resource& resource);

  bool has_truncations() const { return !truncations_.empty(); }
  // Whether markers can replace rows, and whether finding them needs the rows'
  // series keys.
  bool has_markers() const { return internal_.record || has_raw_keys_; }
  bool needs_keys() const { return has_raw_keys_; }
  // Whether InheritShared() may fill in values that only a marker holds.
  bool shares_values() const { return internal_.record && internal_.unchanged; }

  // The internal columns that a scan must read for the calls below.
  std::vector<ColumnId> Columns() const;

  // Sets the entry of `removed` to 1 for each row that a truncation covers, and
  // to 0 for the others.
  void SelectTruncated(const RowBatch& rows, Buffer<uint8_t>& removed) const;

  // Calls `visit` with the column and value of each digest that a marker may
  // have for the row.
  void ForEachDigest(
      const RowBatch& rows, size_t row, SeriesKeys& keys,
      absl::FunctionRef<void(ColumnId, std::string_view)> visit) const;

  // Returns the marker of a later record that replaces the row, or null.
  const Marker* FindReplacement(const RowBatch& rows, size_t row,
                                SeriesKeys& keys,
                                const RecordMarkers& markers) const;

  // Fills in unchanged values from the markers. A source with `each` makes one
  // row for each element of an array, and a new element has no earlier row that
  // could supply the record's unchanged values. The values point into
  // `markers`.
  void InheritShared(const RecordMarkers& markers, RowBatch& rows) const;

 private:
  struct Truncation {
    SourcePartition source_partition;
    Offset end_offset;
    std::string position;
  };

  const Catalog& catalog_;
  const Resource& resource_;
  const ChangelogColumns internal_;
  bool has_raw_keys_ = false;
  std::vector<Truncation> truncations_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_CHANGELOG_FILTER_H_
