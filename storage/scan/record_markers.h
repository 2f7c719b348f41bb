#ifndef WEIR_STORAGE_SCAN_RECORD_MARKERS_H_
#define WEIR_STORAGE_SCAN_RECORD_MARKERS_H_

#include <absl/container/flat_hash_map.h>
#include <string>
#include "storage/catalog/changelog_columns.h"
#include "storage/model/offset.h"
#include "storage/model/row_batch.h"
#include "storage/model/series_key.h"
#include "storage/model/source_partition.h"

namespace weir {

// An in-memory table of record markers (see catalog/changelog_columns.h). It
// keeps the newest marker for each digest. Not thread-safe.
class RecordMarkers {
 public:
  struct Marker {
    SourcePartition source_partition;
    Offset offset;
    int64_t time;
    // The values that all rows of the record share, encoded like a series key.
    std::string values;
  };

  explicit RecordMarkers(const Resource& resource)
      : internal_(resource), by_time_(!resource.index_mode) {}

  // Requires: `markers` comes from a VersionResolver with Output::kMarkers.
  void Add(const RowBatch& markers, SeriesKeys& keys);

  void Clear() { markers_.clear(); }

  // Returns the marker for `digest`, or null. In a measure, a marker applies
  // only to rows with its own time.
  const Marker* Find(std::string_view digest, int64_t time) const;

 private:
  // The two halves of the digest, and the time.
  using Key = std::tuple<uint64_t, uint64_t, int64_t>;

  Key KeyOf(std::string_view digest, int64_t time) const;

  ChangelogColumns internal_;
  bool by_time_;
  absl::flat_hash_map<Key, Marker> markers_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_RECORD_MARKERS_H_
