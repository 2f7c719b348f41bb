#ifndef WEIR_STORAGE_PART_ROW_CURSOR_H_
#define WEIR_STORAGE_PART_ROW_CURSOR_H_

#include "common/base/status.h"
#include "storage/model/row_batch.h"

namespace weir {

// Steps through the stored rows of one resource, in their order, overwritten
// ones too.
class RowCursor {
 public:
  virtual ~RowCursor() = default;

  // Replaces `rows`, reusing its buffers, or returns false at the end. The
  // batch has origins and owns its strings.
  virtual StatusOr<bool> Next(RowBatch& rows) = 0;
};

}  // namespace weir

#endif  // WEIR_STORAGE_PART_ROW_CURSOR_H_
