#ifndef WEIR_STORAGE_MODEL_JSON_TEXT_H_
#define WEIR_STORAGE_MODEL_JSON_TEXT_H_

#include <string>
#include <string_view>

#include "storage/model/value.h"

namespace weir {

// Bytes become base64, times RFC 3339, and floats that JSON lacks "NaN",
// "Infinity" and "-Infinity".
std::string JsonText(ValueRef value);

}  // namespace weir

#endif  // WEIR_STORAGE_MODEL_JSON_TEXT_H_
