#ifndef WEIR_COMMON_BASE_COUNTED_H_
#define WEIR_COMMON_BASE_COUNTED_H_

#include <string>
#include <string_view>

#include "common/base/cat.h"

namespace weir {

// Returns the count with its noun, such as "1 row" or "2 rows".
std::string Counted(auto count, std::string_view noun) {
  return Cat(count, ' ', noun, count == 1 ? "" : "s");
}

}  // namespace weir

#endif  // WEIR_COMMON_BASE_COUNTED_H_
