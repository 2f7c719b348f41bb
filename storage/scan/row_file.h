#ifndef WEIR_STORAGE_SCAN_ROW_FILE_H_
#define WEIR_STORAGE_SCAN_ROW_FILE_H_

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "storage/catalog/catalog.h"
#include "storage/part/block_cursor.h"
#include "storage/part/row_cursor.h"
#include "storage/part/row_writer.h"

namespace weir {

// Reads or writes a file of rows, which is either a part or a document file.
// The form of the path tells which. Thread-safe.
class RowFile {
 public:
  // `fs` must outlive the file.
  static StatusOr<RowFile> Open(const FileSystem& fs, const std::string& path);

  // Requires: nothing is at `path`. `fs` and `catalog` outlive the writer.
  static std::unique_ptr<RowWriter> Create(FileSystem& fs,
                                           const std::string& path, FileId id,
                                           const Catalog& catalog);

  // Returns a cursor, which may also yield rows that `selector` does not
  // select. This object and what `selector` points to must outlive the cursor,
  // and this object must not be moved meanwhile.
  std::unique_ptr<RowCursor> Read(BlockSelector selector,
                                  Projection projection) const;

  // See PartReader::KeepFilesOpen().
  void KeepOpen() {
    if (part_) part_->KeepFilesOpen();
  }

  // Returns null for a document file.
  const PartReader* part() const { return part_ ? &*part_ : nullptr; }

 private:
  RowFile(const FileSystem& fs, std::string path)
      : fs_(&fs), path_(std::move(path)) {}

  const FileSystem* fs_;
  std::string path_;
  std::optional<PartReader> part_;
};

// Caches opened parts, for a caller that scans many resources of the same parts
// in turn. The file systems must outlive the cache. Not thread-safe.
class RowFileCache {
 public:
  StatusOr<RowFile> Open(const FileSystem& fs, const std::string& path);

 private:
  std::map<std::pair<const FileSystem*, std::string>, RowFile> files_;
  // The number of primary blocks that the cached parts list. Once it reaches a
  // limit, no further part is cached.
  size_t primaries_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_FILE_H_
