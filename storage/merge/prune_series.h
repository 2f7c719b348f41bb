#ifndef WEIR_STORAGE_MERGE_PRUNE_SERIES_H_
#define WEIR_STORAGE_MERGE_PRUNE_SERIES_H_

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "common/base/stop_flag.h"
#include "storage/catalog/catalog.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/segment.h"

namespace weir {

// Removes series without rows from a series index. The segment of properties
// never expires, and a deleted entity must not stay until its segment does.

// Whether at least half of the series of a segment of properties are surely
// unused. It reads no file.
bool HasManyUnusedSeries(const Segment& segment);

// Ascending pairs of resource and series ID.
using SeriesList = std::vector<std::pair<ResourceId, int64_t>>;

// The series that have a row in the segment's parts or documents. Nothing if
// those are all that its index has, or if damage hides some.
StatusOr<std::optional<SeriesList>> FindSeriesToKeep(const FileSystem& fs,
                                                     const Catalog& catalog,
                                                     const Segment& segment,
                                                     const StopFlag& stop);

// Writes those series of the segment's index as one file, and does not sync it.
StatusOr<PartInfo> WriteKeptSeries(FileSystem& fs, const Catalog& catalog,
                                   const Segment& segment,
                                   const SeriesList& kept, FileId output);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_PRUNE_SERIES_H_
