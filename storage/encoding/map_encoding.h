#ifndef WEIR_STORAGE_ENCODING_MAP_ENCODING_H_
#define WEIR_STORAGE_ENCODING_MAP_ENCODING_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes maps as a column for each key and type. Beyond a bound on those, the
// other entries share one column. So a map costs about what declared columns
// would, and no number of keys grows the catalog or a block's index.
void EncodeMaps(std::span<const std::string_view> maps, std::string& out);

// Fills `maps`, whose size the caller knows, with bytes in `arena`, or fails
// the reader. With `paths`, it may leave out the entries that none leads to.
void DecodeMaps(ByteReader& in, const std::vector<std::string>* paths,
                Arena& arena, std::span<std::string_view> maps);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_MAP_ENCODING_H_
