#ifndef WEIR_STORAGE_MERGE_MERGE_H_
#define WEIR_STORAGE_MERGE_MERGE_H_

#include <string>
#include <vector>

#include "common/base/stop_flag.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Merges `inputs` into a new part with the ID `output`, and appends the paths
// of its files to `unsynced`. The inputs are parts or index files of one slot
// of `segment`, ordered from oldest to newest.
//
// The merge applies the inputs' tombstones. It keeps an overwritten row of a
// measure for as long as a replay could remove the row that overwrote it. It
// drops superseded rankings and those of removed rules. So the result may have
// no rows, and then it has no files. After an error, including a stop, the
// caller must remove the output.
StatusOr<PartInfo> Merge(FileSystem& fs, const Manifest& manifest,
                         const Segment& segment, Slot slot,
                         const std::vector<PartInfo>& inputs, FileId output,
                         const StopFlag& stop,
                         std::vector<std::string>& unsynced);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_MERGE_H_
