#ifndef WEIR_STORAGE_SCAN_VIEW_H_
#define WEIR_STORAGE_SCAN_VIEW_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "storage/fs/file_system.h"
#include "storage/index/series_index.h"
#include "storage/manifest/dead_letter_file.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Segments whose parts and index files are in one file system: the data
// directory on disk, or one set of memory parts. All layers of a view agree on
// each segment's time range, number of shards and series IDs.
struct Layer {
  std::shared_ptr<const FileSystem> fs;
  SegmentList segments;
};

// One consistent state of a data directory, as a query reads it. The files that
// a view refers to are not removed while the view exists.
struct View {
  // Returns a view of one commit, without uncommitted rows. It takes no lock on
  // the root file, so it relies on `manifest` to keep the ingester from
  // removing the files.
  static View Of(std::shared_ptr<const FileSystem> fs,
                 std::shared_ptr<const Manifest> manifest, int64_t now);

  // Returns the range of times of `group` that have not expired. Requires: the
  // group exists.
  TimeRange Retained(const std::string& group) const;
  // Returns the time range of the rows of `resource`, including expired rows
  // that are still stored.
  TimeRange SpanOf(const Resource& resource) const;

  const Catalog& catalog() const { return *progress.catalog; }

  std::shared_ptr<const Manifest> manifest;
  // The ingester's current progress if `live` is set, and otherwise that of
  // `manifest`.
  Progress progress;
  // The first layer has the committed files on disk, and any others have memory
  // parts.
  std::vector<Layer> layers;
  // The time against which the view applies each group's TTL.
  int64_t now = 0;
  // Whether the view includes data that the ingester has not committed yet.
  bool live = false;
  // Why the ingester has paused, if it has.
  std::string paused;
  std::vector<DeadLetter> uncommitted_dead_letters;
  // The shared lock on the root file, which keeps the view's files from being
  // removed (see store_reader.h). It is null in a view from Of().
  std::shared_ptr<FileLock> lease;
};

// Adds the files of the segment's series index to `index`, except those that
// are marked as damaged.
Status AddIndexFiles(const FileSystem& fs, const Segment& segment,
                     SeriesIndex& index);

// Opens the series index of the group's segment that contains `time`, with its
// files from all layers.
StatusOr<SeriesIndex> OpenSeriesIndex(const std::vector<Layer>& layers,
                                      const std::string& group, int64_t time);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_VIEW_H_
