#ifndef WEIR_STORAGE_SCAN_MARKER_READER_H_
#define WEIR_STORAGE_SCAN_MARKER_READER_H_

#include <string>
#include <vector>
#include "storage/scan/changelog_filter.h"
#include "storage/scan/view.h"

namespace weir {

// Reads the record markers (see catalog/changelog_columns.h) that one scan
// needs in order to tell which of its rows were replaced. Not thread-safe.
class MarkerReader {
 public:
  // `view` must outlive the reader. Each marker is read with its values of
  // `columns`.
  MarkerReader(const View& view, const Resource& resource,
               std::vector<std::string> columns);

  // Loads the markers that may apply to `rows` into markers(). `times` covers
  // the rows of this call and of the following ones, as far as the caller knows
  // them.
  Status Load(const ChangelogFilter& filter, const RowBatch& rows,
              SeriesKeys& keys, TimeRange times);

  const RecordMarkers& markers() const { return markers_; }

 private:
  Status Read(TimeRange times, Filter filter);

  const View& view_;
  // A copy of the resource in which the digest columns are entity tags, because
  // markers store them in their series keys.
  Resource of_markers_;
  std::vector<std::string> columns_;
  RecordMarkers markers_;

  // The range of times for which `markers_` holds every marker.
  TimeRange complete_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_MARKER_READER_H_
