#include "compute/sql/parameter.h"

#include "common/base/timestamp.h"

namespace weir {

std::vector<Value> FromTagValue(const model::TagValue& value) {
  std::vector<Value> values;
  switch (value.value_case()) {
    case model::TagValue::kStr:
      return {{Type::kString, 0, value.str().value()}};
    case model::TagValue::kInt:
      return {{Type::kInt, value.int_().value()}};
    case model::TagValue::kBinaryData:
      return {{Type::kBinary, 0, value.binary_data()}};
    case model::TagValue::kTimestamp:
      return {{Type::kTimestamp, FromTimestamp(value.timestamp())}};
    case model::TagValue::kStrArray:
      for (const std::string& element : value.str_array().value())
        values.push_back({Type::kString, 0, element});
      return values;
    case model::TagValue::kIntArray:
      for (const int64_t element : value.int_array().value())
        values.push_back({Type::kInt, element});
      return values;
    default:
      return {Value()};
  }
}

}  // namespace weir
