#ifndef WEIR_STORAGE_ENCODING_COLUMN_ENCODING_H_
#define WEIR_STORAGE_ENCODING_COLUMN_ENCODING_H_

#include <cstddef>
#include <string>
#include <string_view>

#include <vector>
#include "storage/model/column.h"

namespace weir {

// Statistics on one column of a block, by which a scan can skip the block.
struct ColumnSummary {
  // The number of values that are not null.
  size_t present = 0;
  // The minimum and maximum of a numeric column, as a ValueRef's `number`. NaN
  // is ignored, so a column with only NaNs has `min` above `max`.
  int64_t min = 0;
  int64_t max = 0;
};

// Encodes rows [begin, end) of a column and appends them to `out`: first which
// rows are null, then the values of the others.
ColumnSummary EncodeColumn(const Column& column, size_t begin, size_t end,
                           std::string& out);

// Decodes `rows` rows into `column`, whose type must be set. Returns false if
// the bytes are malformed. For a column of maps, `paths` is passed to
// DecodeMaps().
[[nodiscard]] bool DecodeColumn(
    std::string_view bytes, size_t rows, Column& column,
    const std::vector<std::string>* paths = nullptr);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_COLUMN_ENCODING_H_
