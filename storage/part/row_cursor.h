#ifndef WEIR_STORAGE_PART_ROW_CURSOR_H_
#define WEIR_STORAGE_PART_ROW_CURSOR_H_

#include "common/base/status.h"
#include "storage/model/row_batch.h"

namespace weir {

// Iterates over the stored rows of one resource in one file, in their stored
// order. It includes overwritten rows. Not thread-safe.
class RowCursor {
 public:
  virtual ~RowCursor() = default;

  // Reads the next batch into `rows`, and reuses its buffers. Returns false at
  // the end. The batch has origins, and owns its strings.
  virtual StatusOr<bool> Next(RowBatch& rows) = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ROW_CURSOR_H_
