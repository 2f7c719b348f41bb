#include "storage/scan/convert_columns.h"

#include <cstddef>
#include <optional>

namespace weir {

void ConvertRetiredColumns(const Resource& resource, RowBatch& rows) {
  if (resource.learned) return;
  for (const ColumnSpec& spec : resource.columns) {
    for (const ColumnId old_id : spec.converts_from) {
      if (spec.retired || rows.Find(old_id) == nullptr) continue;
      Column& column = rows.FindOrAdd(spec.id, spec.type);
      // Adding a column may have moved the others.
      const Column& old = *rows.Find(old_id);
      for (size_t row = 0; row < rows.size(); ++row) {
        if (!column.IsNull(row) || old.IsNull(row)) continue;
        if (const auto value = ConvertExactly(old.At(row), spec.type))
          column.Set(row, *value);
      }
    }
  }
}

}  // namespace weir
