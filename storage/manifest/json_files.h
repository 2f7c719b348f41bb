#ifndef WEIR_STORAGE_MANIFEST_JSON_FILES_H_
#define WEIR_STORAGE_MANIFEST_JSON_FILES_H_

// The small JSON files of a segment. Each wraps its content in an object that
// gives the format version and the content's checksum.

#include <string>

#include "storage/fs/file_system.h"
#include "storage/manifest/segment.h"

namespace weir {

// A part's metadata.json.
std::string EncodePartMetadata(const PartInfo& part);
StatusOr<PartInfo> ReadPartMetadata(const FileSystem& fs,
                                    const std::string& path);

// A .snp file.
std::string EncodeSnapshot(const Snapshot& snapshot);
StatusOr<Snapshot> ReadSnapshot(const FileSystem& fs, const std::string& path);

// A segment's `metadata`: what never changes about it.
std::string EncodeSegmentMetadata(const Segment& segment);

// Whether a stored file says what `encoded`, a result of one of the functions
// above, says. The stored file may have an earlier format version.
bool IsSameJsonFile(std::string_view stored, std::string_view encoded);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_JSON_FILES_H_
