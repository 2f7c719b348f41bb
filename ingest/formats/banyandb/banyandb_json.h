#ifndef WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_
#define WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

// The binary form of any kind's WriteRequest in protobuf's JSON, or else of a
// Property.
StatusOr<std::string> WriteRequestFromJson(std::string_view json,
                                           bool is_property = false);

}  // namespace weir

#endif  // WEIR_INGEST_FORMATS_BANYANDB_BANYANDB_JSON_H_
