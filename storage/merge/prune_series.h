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

// These functions remove the series that have no rows from a segment's series
// index. Waiting for the segment to expire is not enough: a segment of
// properties never expires, and the tags of a deleted entity must be erased
// sooner than that.

// Whether the row counts alone prove that at least half of the series in a
// segment of properties have no rows. The function reads no file.
bool HasManyUnusedSeries(const Segment& segment);

// Pairs of a resource and a series ID, in ascending order.
using SeriesList = std::vector<std::pair<ResourceId, int64_t>>;

// Returns the series that have a row in the segment's parts or document files.
// Returns nothing if the index has no other series, or if any file of the
// segment is marked as damaged.
StatusOr<std::optional<SeriesList>> FindSeriesToKeep(const FileSystem& fs,
                                                     const Catalog& catalog,
                                                     const Segment& segment,
                                                     const StopFlag& stop);

// Writes a new series index file with the ID `output`, but does not sync it.
// The file has the series in `kept`, and any series that a lookup must probe
// past to reach them after a hash collision.
StatusOr<PartInfo> WriteKeptSeries(FileSystem& fs, const Catalog& catalog,
                                   const Segment& segment,
                                   const SeriesList& kept, FileId output);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_PRUNE_SERIES_H_
