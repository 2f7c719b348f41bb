#ifndef WEIR_STORAGE_ENCODING_MAP_ENCODING_H_
#define WEIR_STORAGE_ENCODING_MAP_ENCODING_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/arena.h"
#include "common/base/bytes.h"

namespace weir {

// Encodes maps by splitting them into one column for each key and type. The
// number of such columns is limited, and further entries share one column. So
// maps cost about as much as declared columns, and their keys never enlarge the
// catalog or a block's metadata.
void EncodeMaps(std::span<const std::string_view> maps, std::string& out);

// Reverses EncodeMaps(). `maps` must already have the right size, and its bytes
// are allocated in `arena`. If `paths` is not null, entries that no path refers
// to may be left out. Malformed bytes put `in` into its failed state.
void DecodeMaps(ByteReader& in, const std::vector<std::string>* paths,
                Arena& arena, std::span<std::string_view> maps);

}  // namespace weir

#endif  // WEIR_STORAGE_ENCODING_MAP_ENCODING_H_
