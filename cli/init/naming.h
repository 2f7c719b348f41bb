// What the names and the times of a sample suggest.

#ifndef WEIR_CLI_INIT_NAMING_H_
#define WEIR_CLI_INIT_NAMING_H_

#include <cstddef>
#include <string>
#include <string_view>

namespace weir {

// In lower case, with an underscore between its words. Empty if it has none.
std::string SnakeCase(std::string_view name);

// How well a name in that form suits a part in a config. Below 0 it does not.
int AsTime(std::string_view name);
int AsRankedKey(std::string_view name);
int AsQuantity(std::string_view name);
// Whether its values are names, even if they look like numbers.
bool NamesLabel(std::string_view name);

// A window or a segment, as the config writes it, for `rows` over `span_ns`.
std::string WindowFor(size_t rows, double span_ns);
std::string SegmentFor(size_t rows, double span_ns);

}  // namespace weir

#endif  // WEIR_CLI_INIT_NAMING_H_
