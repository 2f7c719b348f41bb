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

  // Requires: `rows` has origins, and continues the order of earlier calls.
  // That order is by resource, series, time and RowBatch::Precedence(); in
  // index mode, time is left out. Finish() reports any write error.
  virtual void Append(const RowBatch& rows) = 0;

  // Adds to the part's count of overwritten rows that merges have dropped.
  void NoteFolded(SourcePartition source_partition, uint64_t rows) {
    if (rows > 0) info_.origins[source_partition].folded += rows;
  }

  // Completes the files, and appends their paths to `unsynced` for the caller
  // to sync. Without rows, no file is created. Requires: called at most once.
  virtual StatusOr<PartInfo> Finish(std::vector<std::string>& unsynced) = 0;

 protected:
  explicit RowWriter(FileId id) : info_{.id = id} {}

  // Counts rows [begin, end) into `info_.origins`.
  void NoteOrigins(const RowBatch& rows, size_t begin, size_t end);

  PartInfo info_;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ROW_WRITER_H_
