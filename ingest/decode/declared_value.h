#ifndef WEIR_INGEST_DECODE_DECLARED_VALUE_H_
#define WEIR_INGEST_DECODE_DECLARED_VALUE_H_

#include <cstdint>
#include <span>
#include <string_view>

#include "common/base/status.h"
#include "storage/catalog/resource.h"

namespace weir {

// Puts a tag or field that came with a name and a type of its own into `row`,
// which is by column ID. Text and numbers are converted to the declared type,
// with `precision_ns` as the unit of a time.
Status SetDeclared(const Resource& resource, std::string_view name,
                   ValueRef value, int64_t precision_ns,
                   std::span<ValueRef> row);

}  // namespace weir

#endif  // WEIR_INGEST_DECODE_DECLARED_VALUE_H_
