#ifndef WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_
#define WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_

#include "storage/catalog/resource.h"

namespace weir {

// Lets rows that were stored before a column changed its numeric type show
// under the new type. It fills the column's nulls from the columns in its
// `converts_from`, wherever the conversion is exact. Stored parts keep their
// old types, so a change of type can be undone without loss.
void ConvertRetiredColumns(const Resource& resource, RowBatch& rows);

}  // namespace weir

#endif  // WEIR_STORAGE_SCAN_CONVERT_COLUMNS_H_
