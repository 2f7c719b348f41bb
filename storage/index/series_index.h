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

struct SeriesDocument {
  ResourceId resource;
  int64_t id;
  std::string_view key;
};

// Writes one file of a segment's series index: each series' key by its ID, and
// a term for each of its tags. Does not sync the file. Requires: `series`
// ascend by resource and ID.
StatusOr<PartInfo> WriteSeriesIndexFile(FileSystem& fs, const std::string& path,
                                        FileId id,
                                        std::span<const SeriesDocument> series);

using SeriesPredicate = std::function<bool(std::string_view key)>;

// The series of one segment, over all its index files. Each series is in one
// file. Not thread-safe.
class SeriesIndex {
 public:
  // `fs` must outlive the index.
  Status AddFile(const FileSystem& fs, const std::string& path);

  // The key stays valid until the next call. Ascending IDs are quickest.
  StatusOr<std::optional<std::string_view>> KeyOf(ResourceId resource,
                                                  int64_t id);

  // Ascending IDs that include every series whose rows can pass `filter`, less
  // those that `predicate` refuses, if it is set. Gives nothing if the filter
  // does not narrow the series down.
  StatusOr<std::optional<std::vector<int64_t>>> Search(
      const Resource& resource, const Filter& filter,
      const SeriesPredicate& predicate);

 private:
  std::vector<IndexFileReader> files_;
  std::string document_key_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_INDEX_SERIES_INDEX_H_
