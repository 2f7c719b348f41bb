// These functions read stored files completely, and check every checksum and
// encoding. An error names the damaged file.

#ifndef WEIR_STORAGE_VERIFY_VERIFY_H_
#define WEIR_STORAGE_VERIFY_VERIFY_H_

#include "common/base/stop_flag.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// Verifies a part or an index file. For a part it also checks that each series
// is in an undamaged file of the series index.
Status VerifyPart(const FileSystem& fs, const Segment& segment, Slot slot,
                  const PartInfo& part, const StopFlag& stop);

Status VerifyDeadLetters(const FileSystem& fs, const DeadLetterFile& file);

// Returns the path and the expected content of each small file of `segment`
// that can be regenerated from the manifest.
std::map<std::string, std::string> DerivedFiles(const Segment& segment);

}  // namespace weir

#endif  // WEIR_STORAGE_VERIFY_VERIFY_H_
