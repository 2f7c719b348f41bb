#ifndef WEIR_STORAGE_SCAN_MARKER_READER_H_
#define WEIR_STORAGE_SCAN_MARKER_READER_H_

#include <string>
#include <vector>
#include "storage/scan/changelog_filter.h"
#include "storage/scan/view.h"

namespace weir {

// Reads, for one scan, the record markers that its rows need. Not thread-safe.
class MarkerReader {
 public:
  // `view` must outlive the reader. The markers come with their values of
  // `columns`.
  MarkerReader(const View& view, const Resource& resource,
               std::vector<std::string> columns);

  // Makes markers() hold those of `rows`. `times` covers the rows of this and
  // the following calls, as far as the caller knows them.
  Status Load(const ChangelogFilter& filter, const RowBatch& rows,
              SeriesKeys& keys, TimeRange times);

  const RecordMarkers& markers() const { return markers_; }

 private:
  Status Read(TimeRange times, Filter filter);

  const View& view_;
  // The resource with the digest columns as entity tags, which is what they are
  // to a marker.
  Resource of_markers_;
  std::vector<std::string> columns_;
  RecordMarkers markers_;

  // The times of which `markers_` has every marker.
  TimeRange complete_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_MARKER_READER_H_
