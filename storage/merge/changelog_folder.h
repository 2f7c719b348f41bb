#ifndef WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_
#define WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_

#include "common/base/stop_flag.h"
#include "storage/merge/revision_folder.h"
#include "storage/scan/batch_keys.h"
#include "storage/scan/changelog_filter.h"

namespace weir {

// During a merge, turns the rows that a changelog has removed (see
// scan/changelog_filter.h) into deleted rows, which frees the space of their
// values. RevisionFolder can then drop a property's record markers as it drops
// deletions. A measure keeps its markers, and the rows that they replace, until
// their segment expires. Not thread-safe.
class ChangelogFolder {
 public:
  // All three arguments must outlive this object. `index` is the series index
  // of the segment that is being merged.
  ChangelogFolder(const Manifest& manifest, const Resource& resource,
                  SeriesIndex& index);

  // Reads the record markers of a property. Requires: `merger` yields all of
  // the property's rows.
  Status LoadMarkers(RowMerger merger, const StopFlag& stop);

  // Marks the removed rows in `rows` as deleted, and clears their values.
  Status ClearRemoved(RowBatch& rows);

 private:
  const Manifest& manifest_;
  const Resource& resource_;
  SeriesIndex& index_;
  const ChangelogFilter filter_;
  // Only the markers that RevisionFolder may drop in this merge.
  std::optional<RecordMarkers> markers_;
  BatchKeys keys_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_CHANGELOG_FOLDER_H_
