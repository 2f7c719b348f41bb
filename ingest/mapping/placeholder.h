#ifndef WEIR_INGEST_MAPPING_PLACEHOLDER_H_
#define WEIR_INGEST_MAPPING_PLACEHOLDER_H_

#include <string_view>
#include "ingest/mapping/cell.h"

namespace weir {

// Debezium sends this in place of a value that an update has left unchanged,
// and that the database has therefore left out of its log.
inline constexpr std::string_view kPlaceholder = "__debezium_unavailable_value";

// Returns true if `cell` is kPlaceholder, in any of the forms that Debezium
// gives it for different column types.
bool IsPlaceholder(const Cell& cell);

}  // namespace weir

#endif  // WEIR_INGEST_MAPPING_PLACEHOLDER_H_
