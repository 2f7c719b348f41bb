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

// Parts and index files that share a file system: the disk's, or one set of
// memory parts. Layers agree on each segment's range, shards and series IDs.
struct Layer {
  std::shared_ptr<const FileSystem> fs;
  SegmentList segments;
};

// One consistent state of a data directory. Its files stay while it lives.
struct View {
  // The commit alone. `manifest` keeps the ingester from removing its files.
  static View Of(std::shared_ptr<const FileSystem> fs,
                 std::shared_ptr<const Manifest> manifest, int64_t now);

  // The times of `group` that have not expired.
  TimeRange Retained(const std::string& group) const;
  // From the earliest row of `resource` to the latest, expired or not.
  TimeRange SpanOf(const Resource& resource) const;

  const Catalog& catalog() const { return *progress.catalog; }

  std::shared_ptr<const Manifest> manifest;
  // The commit's, or the ingester's if the view is live.
  Progress progress;
  // The disk, then memory parts.
  std::vector<Layer> layers;
  // Decides what has expired.
  int64_t now = 0;
  // Whether it includes what the ingester has not committed yet.
  bool live = false;
  // Why the ingester has paused, if it has.
  std::string paused;
  std::vector<DeadLetter> uncommitted_dead_letters;
  std::shared_ptr<FileLock> lease;
};

// Adds the segment's index files, apart from those that are set aside.
Status AddIndexFiles(const FileSystem& fs, const Segment& segment,
                     SeriesIndex& index);

// The series index, over all layers, of the segment that holds `time`.
StatusOr<SeriesIndex> OpenSeriesIndex(const std::vector<Layer>& layers,
                                      const std::string& group, int64_t time);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_VIEW_H_
