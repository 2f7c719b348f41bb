#ifndef WEIR_STORAGE_PART_DOCUMENT_FILE_H_
#define WEIR_STORAGE_PART_DOCUMENT_FILE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"
#include "storage/index/terms.h"
#include "storage/part/block_cursor.h"
#include "storage/part/row_cursor.h"
#include "storage/part/row_writer.h"

namespace weir {

// The rows of measures in index mode are documents of an index file, with a
// term for each tag. As in a part, a row that a later one replaces stays while
// a replay could take the later one away. See docs/format.md.

class DocumentWriter final : public RowWriter {
 public:
  // `fs` and `catalog` must outlive the writer. It holds the file's terms until
  // Finish().
  DocumentWriter(FileSystem& fs, std::string path, FileId id,
                 const Catalog& catalog)
      : RowWriter(id),
        catalog_(catalog),
        path_(path),
        file_(fs, std::move(path)) {}

  void Append(const RowBatch& rows) override;
  StatusOr<PartInfo> Finish(std::vector<std::string>& unsynced) override;

 private:
  // Whether the row leaves nothing of the document before it, of its series.
  bool ReplacesLast(const RowBatch& rows, size_t row) const;

  const Catalog& catalog_;
  const std::string path_;
  IndexFileWriter file_;
  TermCollector terms_;
  std::string last_key_;
  SourcePartition last_lane_ = 0;
  int64_t last_offset_ = 0;
  int64_t last_place_ = 0;
  // Of the current batch's resource.
  std::optional<ColumnId> unchanged_;
  // The documents that the next one replaces.
  std::vector<uint32_t> deleted_;
  Status status_;
};

// The selector's times do not count, since a row at any time of the segment may
// replace another. `fs` and what `selector` points to must outlive the cursor.
std::unique_ptr<RowCursor> ReadDocuments(const FileSystem& fs, std::string path,
                                         BlockSelector selector,
                                         Projection projection);

// Appends the series that have a document with the terms of `plan`.
Status SearchDocuments(const FileSystem& fs, const std::string& path,
                       const TermPlan& plan, std::vector<int64_t>& series);

}  // namespace weir

#endif  // WEIR_STORAGE_PART_DOCUMENT_FILE_H_
