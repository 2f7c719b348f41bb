#ifndef WEIR_STORAGE_MODEL_JSON_TEXT_H_
#define WEIR_STORAGE_MODEL_JSON_TEXT_H_

#include <string>
#include <string_view>

#include "storage/model/value.h"

namespace weir {

// Formats a value as JSON. Binary values become base64 and timestamps RFC 3339.
// Floats that JSON cannot express become the strings "NaN", "Infinity" and
// "-Infinity".
std::string JsonText(ValueRef value);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_JSON_TEXT_H_
