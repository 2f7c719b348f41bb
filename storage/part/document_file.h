#ifndef WEIR_STORAGE_PART_DOCUMENT_FILE_H_
#define WEIR_STORAGE_PART_DOCUMENT_FILE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "storage/catalog/catalog.h"
#include "storage/index/terms.h"
#include "storage/model/offset.h"
#include "storage/part/block_cursor.h"
#include "storage/part/row_cursor.h"
#include "storage/part/row_writer.h"

namespace weir {

// Writes the rows of resources in index mode (see Resource::index_mode). They
// are stored as the documents of an index file, with a term for each tag. As in
// a part, a row that a later one replaces is kept for as long as a replay could
// remove the later one. See docs/format.md.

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
  // Whether the row completely replaces the previous document, which must be of
  // the same series.
  bool ReplacesLast(const RowBatch& rows, size_t row) const;

  const Catalog& catalog_;
  const std::string path_;
  IndexFileWriter file_;
  TermCollector terms_;
  std::string last_key_;
  SourcePartition last_source_partition_ = 0;
  Offset last_offset_ = 0;
  int64_t last_place_ = 0;
  // The ChangelogColumns::unchanged of the current batch's resource.
  std::optional<ColumnId> unchanged_;
  // The numbers of the documents that their successor replaces.
  std::vector<uint32_t> deleted_;
  Status status_;
};

// Returns a cursor over a file that DocumentWriter wrote. It ignores the
// selector's times, because a row at any time of the segment may replace
// another. `fs` and what `selector` points to must outlive the cursor.
std::unique_ptr<RowCursor> ReadDocuments(const FileSystem& fs, std::string path,
                                         BlockSelector selector,
                                         Projection projection);

// Appends to `series` the IDs of the series that have a document which `plan`
// finds.
Status SearchDocuments(const FileSystem& fs, const std::string& path,
                       const TermPlan& plan, std::vector<int64_t>& series);

}  // namespace weir

#endif  // WEIR_STORAGE_PART_DOCUMENT_FILE_H_
