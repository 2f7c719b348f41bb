#ifndef WEIR_STORAGE_PART_ROW_WRITER_H_
#define WEIR_STORAGE_PART_ROW_WRITER_H_

#include <string>
#include <vector>

#include "common/base/status.h"
#include "storage/model/part_info.h"
#include "storage/model/row_batch.h"

namespace weir {

// Writes one immutable part or file of documents, on disk or in memory. Queries
// see it only once a commit lists it; recovery removes any other. Not
// thread-safe.
class RowWriter {
 public:
  virtual ~RowWriter() = default;

  // Requires: `rows` have origins and continue the order of earlier calls: by
  // resource, series, time and precedence, without time in index mode. A failed
  // write shows in Finish().
  virtual void Append(const RowBatch& rows) = 0;

  void NoteFolded(SourcePartition source_partition, uint64_t rows) {
    if (rows > 0) info_.origins[source_partition].folded += rows;
  }

  // Adds its files to `unsynced`. Without rows there is no file. Requires:
  // called at most once.
  virtual StatusOr<PartInfo> Finish(std::vector<std::string>& unsynced) = 0;

 protected:
  explicit RowWriter(FileId id) : info_{.id = id} {}

  // Counts rows [begin, end) into `info_.origins`.
  void NoteOrigins(const RowBatch& rows, size_t begin, size_t end);

  PartInfo info_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ROW_WRITER_H_
