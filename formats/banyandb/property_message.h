#ifndef WEIR_FORMATS_BANYANDB_PROPERTY_MESSAGE_H_
#define WEIR_FORMATS_BANYANDB_PROPERTY_MESSAGE_H_

#include <cstdint>
#include <set>
#include <string>

#include "absl/functional/function_ref.h"
#include "banyandb/property/v1/property.pb.h"
#include "storage/catalog/resource.h"

namespace weir {

// Returns the value of a column in one stored row.
using ColumnReader = absl::FunctionRef<ValueRef(const ColumnSpec&)>;

// Fills `out` from the stored row of a property, whose time is `revision`. Tags
// keep their stored order, and tags that were never set are left out. Unless
// `wanted` is empty, only the tags in it are read.
void ToProperty(const Resource& resource, int64_t revision, ColumnReader read,
                const std::set<std::string>& wanted,
                banyandb::property::v1::Property& out);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_PROPERTY_MESSAGE_H_
