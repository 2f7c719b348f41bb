#ifndef WEIR_COMMON_BASE_JSON_SPLITTER_H_
#define WEIR_COMMON_BASE_JSON_SPLITTER_H_

#include <cstddef>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "common/base/status.h"

namespace weir {

// The size of the value that starts `text`, judged by its brackets and quotes,
// or 0 if it does not end.
size_t JsonValueSize(std::string_view text);

// Finds the rows of a JSON record: objects that stand alone, on lines of their
// own, one after another or in arrays, compact or pretty-printed.
//
// `parse` gets text that starts with { and ends with }. It deals with the row
// and returns OK, or has no effect and returns why the text is not one JSON
// object. `reject` gets what is no row, cut as short as can be so that the rows
// around it survive.
void SplitJson(std::string_view record,
               absl::FunctionRef<Status(std::string_view)> parse,
               absl::FunctionRef<void(const Status&, std::string_view)> reject);

}  // namespace weir

#endif  // WEIR_COMMON_BASE_JSON_SPLITTER_H_
