#ifndef WEIR_STORAGE_MANIFEST_JSON_FILES_H_
#define WEIR_STORAGE_MANIFEST_JSON_FILES_H_

// The small JSON files of a segment. Each wraps its content in an object that
// gives the format version and the content's checksum.

#include <string>

#include "storage/fs/file_system.h"
#include "storage/manifest/segment.h"

namespace weir {

// These two write and read a part's metadata.json.
std::string EncodePartMetadata(const PartInfo& part);
StatusOr<PartInfo> ReadPartMetadata(const FileSystem& fs,
                                    const std::string& path);

// These two write and read a .snp file, which holds a Snapshot.
std::string EncodeSnapshot(const Snapshot& snapshot);
StatusOr<Snapshot> ReadSnapshot(const FileSystem& fs, const std::string& path);

// Returns the content of a segment's `metadata` file, which never changes.
std::string EncodeSegmentMetadata(const Segment& segment);

// Whether the file content `stored` means the same as `encoded`, which is a
// result of one of the functions above. `stored` may have an earlier format
// version.
bool IsSameJsonFile(std::string_view stored, std::string_view encoded);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_JSON_FILES_H_
