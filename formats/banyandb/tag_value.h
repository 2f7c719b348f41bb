#ifndef WEIR_FORMATS_BANYANDB_TAG_VALUE_H_
#define WEIR_FORMATS_BANYANDB_TAG_VALUE_H_

#include "banyandb/model/v1/model.pb.h"
#include "storage/model/value.h"

namespace weir {

// The API has no booleans or unsigned integers, so they become integers, or
// text if too large. Floats become text too, and nested values JSON.
void ToTagValue(ValueRef value, banyandb::model::v1::TagValue& out);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_TAG_VALUE_H_
