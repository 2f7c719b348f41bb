#ifndef WEIR_STORAGE_MODEL_SERIES_ID_H_
#define WEIR_STORAGE_MODEL_SERIES_ID_H_

#include <cstdint>
#include "common/base/range.h"
#include "common/base/strong_int.h"

namespace weir {

// Identifies a series within one resource and segment. IDs are positive hashes
// (see index/series_table.h), so equal ranges of them hold about equally many
// series. The columns of a batch hold them as plain integers.
using SeriesId = StrongInt<struct SeriesIdTag, int64_t>;
using SeriesRange = Range<SeriesId>;

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_SERIES_ID_H_
