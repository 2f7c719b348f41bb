#ifndef WEIR_INGEST_DECODE_DECLARED_VALUE_H_
#define WEIR_INGEST_DECODE_DECLARED_VALUE_H_

#include <cstdint>
#include <span>
#include <string_view>

#include "common/base/status.h"
#include "storage/catalog/resource.h"

namespace weir {

// Stores `value` in the column called `name` of a declared resource. `row` is
// indexed by column ID. Text and numbers are converted to the column's type,
// with `precision_ns` as the unit of a time. Fails if there is no such column
// or the value cannot be converted.
Status SetDeclared(const Resource& resource, std::string_view name,
                   ValueRef value, int64_t precision_ns,
                   std::span<ValueRef> row);

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_DECLARED_VALUE_H_
