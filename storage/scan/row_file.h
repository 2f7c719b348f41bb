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

// Stored rows, whether they lie in a part or in a file of documents. The path
// says which. Thread-safe.
class RowFile {
 public:
  // `fs` must outlive the file.
  static StatusOr<RowFile> Open(const FileSystem& fs, const std::string& path);

  // Requires: nothing is at `path`. `fs` and `catalog` outlive the writer.
  static std::unique_ptr<RowWriter> Create(FileSystem& fs,
                                           const std::string& path, FileId id,
                                           const Catalog& catalog);

  // The file and what `selector` points to must outlive the cursor, and the
  // file must not move. It may give rows that the selector does not ask for.
  std::unique_ptr<RowCursor> Read(BlockSelector selector,
                                  Projection projection) const;

  // See PartReader::KeepFilesOpen().
  void KeepOpen() {
    if (part_) part_->KeepFilesOpen();
  }

  // Null for documents.
  const PartReader* part() const { return part_ ? &*part_ : nullptr; }

 private:
  RowFile(const FileSystem& fs, std::string path)
      : fs_(&fs), path_(std::move(path)) {}

  const FileSystem* fs_;
  std::string path_;
  std::optional<PartReader> part_;
};

// Spares the scans of many resources, one after another, the opening of the
// same parts. The file systems must outlive it. Not thread-safe.
class RowFileCache {
 public:
  StatusOr<RowFile> Open(const FileSystem& fs, const std::string& path);

 private:
  std::map<std::pair<const FileSystem*, std::string>, RowFile> files_;
  size_t primaries_ = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_ROW_FILE_H_
