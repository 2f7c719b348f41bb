#ifndef WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_
#define WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_

#include "common/base/stop_flag.h"
#include "storage/merge/revision_folder.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/changelog_filter.h"

namespace weir {

// Turns the merged rows that a changelog has removed into deleted rows, which
// frees their values. The markers of a property can then go as deletions do.
// A measure keeps its markers, and the rows that they replace, until their
// segment expires.
class ChangelogFolder {
 public:
  // All three must outlive the folder. `index` is of the merged segment.
  ChangelogFolder(const Manifest& manifest, const Resource& resource,
                  SeriesIndex& index);

  // Reads a property's markers. Requires: `merger` has all of its rows.
  Status LoadMarkers(RowMerger merger, const StopFlag& stop);

  Status ClearRemoved(RowBatch& rows);

 private:
  const Manifest& manifest_;
  const Resource& resource_;
  SeriesIndex& index_;
  const ChangelogFilter filter_;
  // Only those that RevisionFolder may drop in this merge.
  std::optional<RecordMarkers> markers_;
  BatchKeys keys_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_
