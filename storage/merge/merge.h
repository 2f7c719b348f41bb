#ifndef WEIR_STORAGE_MERGE_MERGE_H_
#define WEIR_STORAGE_MERGE_MERGE_H_

#include <string>
#include <vector>

#include "common/base/stop_flag.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Merges `inputs`, parts or index files of one snapshot of `manifest` and
// oldest first, into a new one, and adds its files to `unsynced`.
//
// It applies the inputs' tombstones. Overwritten rows of a measure stay for as
// long as a replay may take away the rows that overwrote them. Superseded
// rankings and those of dropped rules go, so the result may have no rows, and
// then has no files. On error, also when `stop` cancels it, the caller removes
// the output.
StatusOr<PartInfo> Merge(FileSystem& fs, const Manifest& manifest,
                         const Segment& segment, Slot slot,
                         const std::vector<PartInfo>& inputs, FileId output,
                         const StopFlag& stop,
                         std::vector<std::string>& unsynced);

}  // namespace weir

#endif  // WEIR_STORAGE_MERGE_MERGE_H_
