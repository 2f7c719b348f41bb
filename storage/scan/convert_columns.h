#ifndef WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_
#define WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_

#include "storage/catalog/resource.h"

namespace weir {

// Fills the nulls of each column from the retired columns that it converts
// from, wherever its type holds their number exactly. Stored parts keep their
// old types, so a change of type can be undone without loss.
void ConvertRetiredColumns(const Resource& resource, RowBatch& rows);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_
