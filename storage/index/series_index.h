#ifndef WEIR_STORAGE_INDEX_SERIES_INDEX_H_
#define WEIR_STORAGE_INDEX_SERIES_INDEX_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog/resource.h"
#include "storage/index/index_file.h"
#include "storage/model/filter.h"

namespace weir {

// One series, with its ID in the segment and its key (see model/series_key.h).
struct SeriesDocument {
  ResourceId resource;
  int64_t id;
  std::string_view key;
};

// Writes one file of a segment's series index, but does not sync it. The file
// maps each series' ID to its key, and each tag value to the series that have
// it. Requires: `series` is sorted by resource and ID.
StatusOr<PartInfo> WriteSeriesIndexFile(FileSystem& fs, const std::string& path,
                                        FileId id,
                                        std::span<const SeriesDocument> series);

using SeriesPredicate = std::function<bool(std::string_view key)>;

// Reads the series index of one segment, which consists of several files. Each
// series is in exactly one of them. Not thread-safe.
class SeriesIndex {
 public:
  // `fs` must outlive the index.
  Status AddFile(const FileSystem& fs, const std::string& path);

  // Returns the key of a series, or nothing if the index lacks it. The key is
  // valid until the next call. Lookups in ascending order are the quickest.
  StatusOr<std::optional<std::string_view>> KeyOf(ResourceId resource,
                                                  int64_t id);

  // Returns the sorted IDs of the series whose rows may pass `filter`, without
  // those that `predicate` rejects, if it is set. Returns nothing if the filter
  // does not restrict the series.
  StatusOr<std::optional<std::vector<int64_t>>> Search(
      const Resource& resource, const Filter& filter,
      const SeriesPredicate& predicate);

 private:
  std::vector<IndexFileReader> files_;
  std::string document_key_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_SERIES_INDEX_H_
