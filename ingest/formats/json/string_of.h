#ifndef WEIR_INGEST_FORMATS_JSON_STRING_OF_H_
#define WEIR_INGEST_FORMATS_JSON_STRING_OF_H_

#include <simdjson.h>

#include <string_view>

namespace weir {

// Returns the string in `element`, or an empty view if the element is missing
// or not a string. The result points into the element's parser.
inline std::string_view StringOf(
    simdjson::simdjson_result<simdjson::dom::element> element) {
  std::string_view text;
  return element.get(text) == simdjson::SUCCESS ? text : "";
}

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_JSON_STRING_OF_H_
