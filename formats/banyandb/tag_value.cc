#include "formats/banyandb/tag_value.h"

#include <cstdint>
#include <string>

#include "common/base/cat.h"
#include "common/base/timestamp.h"
#include "storage/model/json_text.h"

namespace weir {

void ToTagValue(ValueRef value, banyandb::model::v1::TagValue& out) {
  switch (value.type) {
    case Type::kNull:
      return out.set_null(google::protobuf::NULL_VALUE);
    case Type::kString:
      return out.mutable_str()->set_value(std::string(value.bytes));
    case Type::kBinary:
      return out.set_binary_data(std::string(value.bytes));
    case Type::kTimestamp:
      return ToTimestamp(value.number, *out.mutable_timestamp());
    case Type::kFloat:
      return out.mutable_str()->set_value(Cat(value.as_float()));
    case Type::kMap:
    case Type::kList:
    case Type::kHistogram:
      return out.mutable_str()->set_value(JsonText(value));
    case Type::kStringArray:
      out.mutable_str_array();
      for (const ValueRef element : Elements(value))
        out.mutable_str_array()->add_value(std::string(element.bytes));
      return;
    case Type::kIntArray:
      out.mutable_int_array();
      for (const ValueRef element : Elements(value))
        out.mutable_int_array()->add_value(element.number);
      return;
    default:
      if (value.type == Type::kUint && value.number < 0)
        return out.mutable_str()->set_value(
            Cat(static_cast<uint64_t>(value.number)));
      out.mutable_int_()->set_value(value.number);
  }
}

}  // namespace weir
