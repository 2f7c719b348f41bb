#ifndef WEIR_STORAGE_MANIFEST_ROOT_FILE_H_
#define WEIR_STORAGE_MANIFEST_ROOT_FILE_H_

// The root file describes one whole commit: the catalog, the offsets, and the
// names of all live .snp files. It lets readers work without opening RocksDB.

#include <string>
#include <string_view>

#include "storage/fs/file_system.h"
#include "storage/manifest/manifest.h"

namespace weir {

inline const std::string kRootFile = "root";

std::string EncodeRoot(const Manifest& manifest);

// Parses `root`, the content of a root file, and reads the .snp files that it
// names. `earlier` may be null, or an earlier manifest of the same directory,
// whose snapshots are then reused.
StatusOr<Manifest> DecodeRoot(const FileSystem& fs, std::string_view root,
                              const Manifest* earlier);

// As DecodeRoot(), but it reads no file, so each snapshot has only its `epoch`.
// Errors call the file `name`.
StatusOr<Manifest> DecodeRootAlone(std::string_view root,
                                   const std::string& name);

// Whether two versions of a segment refer to the same .snp files.
bool SameSnapshots(const Segment& a, const Segment& b);

}  // namespace weir

#endif  // WEIR_STORAGE_MANIFEST_ROOT_FILE_H_
