#ifndef WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_
#define WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// Converts Protobuf's JSON to the binary encoding, for the WriteRequest of a
// measure, stream or trace, or with `is_property` for a Property.
StatusOr<std::string> WriteRequestFromJson(std::string_view json,
                                           bool is_property = false);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_
