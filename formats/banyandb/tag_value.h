#ifndef WEIR_FORMATS_BANYANDB_TAG_VALUE_H_
#define WEIR_FORMATS_BANYANDB_TAG_VALUE_H_

#include "banyandb/model/v1/model.pb.h"
#include "storage/model/value.h"

namespace weir {

// Converts a value to a TagValue. The API has no booleans or unsigned integers,
// so those become integers, or text if they are too large. Floats become text,
// and nested values become JSON text.
void ToTagValue(ValueRef value, banyandb::model::v1::TagValue& out);

}  // namespace weir

#endif  // WEIR_FORMATS_BANYANDB_TAG_VALUE_H_
