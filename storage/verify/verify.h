// Reads stored files in full, and checks every checksum and encoding. An error
// names the file.

#ifndef WEIR_STORAGE_VERIFY_VERIFY_H_
#define WEIR_STORAGE_VERIFY_VERIFY_H_

#include "common/base/stop_flag.h"
#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

// A part or an index file. A part's series must be in index files that are not
// set aside.
Status VerifyPart(const FileSystem& fs, const Segment& segment, Slot slot,
                  const PartInfo& part, const StopFlag& stop);

Status VerifyDeadLetters(const FileSystem& fs, const DeadLetterFile& file);

// The small files of a segment that only repeat what the manifest says, each
// with the bytes that it should have.
std::map<std::string, std::string> DerivedFiles(const Segment& segment);

}  // namespace weir

#endif  // WEIR_STORAGE_VERIFY_VERIFY_H_
