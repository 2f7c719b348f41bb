#include "query-svc/api/validation.h"

#include "common/base/time.h"
#include "google/protobuf/timestamp.pb.h"
#include "google/protobuf/unknown_field_set.h"
#include "google/protobuf/util/time_util.h"
#include "weir/v1/options.pb.h"

namespace weir {

namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Returns how the field breaks its rule, or null if it does not.
const char* RuleViolation(const Message& message,
                          const FieldDescriptor& field) {
  const google::protobuf::Reflection& values = *message.GetReflection();
  const auto present = [&] {
    return field.is_repeated() ? values.FieldSize(message, &field) > 0
                               : values.HasField(message, &field);
  };
  switch (field.options().GetExtension(v1::rule)) {
    case v1::REQUIRED:
      return present() ? nullptr : " is required";
    case v1::NOT_EMPTY:
      return present() ? nullptr : " must not be empty";
    case v1::POSITIVE:
      return present() && (field.cpp_type() != FieldDescriptor::CPPTYPE_INT32 ||
                           values.GetInt32(message, &field) > 0)
                 ? nullptr
                 : " must be positive";
    case v1::DEFINED:
      return field.enum_type()->FindValueByNumber(
                 values.GetEnumValue(message, &field)) != nullptr
                 ? nullptr
                 : " is not one of its enum's values";
    default:
      return nullptr;
  }
}

bool IsValid(const google::protobuf::Timestamp& time) {
  using google::protobuf::util::TimeUtil;
  return time.seconds() >= TimeUtil::kTimestampMinSeconds &&
         time.seconds() <= TimeUtil::kTimestampMaxSeconds &&
         time.nanos() >= 0 && time.nanos() < kSecond;
}

// The path from `message` to the first fault, and what is wrong there. Empty if
// there is none.
std::string FindFault(const Message& message) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  if (&type == google::protobuf::Timestamp::descriptor())
    return IsValid(static_cast<const google::protobuf::Timestamp&>(message))
               ? ""
               : " is not a valid timestamp";
  const google::protobuf::Reflection& values = *message.GetReflection();
  for (int i = 0; i < type.field_count(); ++i) {
    const FieldDescriptor& field = *type.field(i);
    if (const char* violation = RuleViolation(message, field))
      return Cat('.', field.name(), violation);
    if (field.message_type() == nullptr || field.is_map()) continue;
    const bool list = field.is_repeated();
    const int count = list ? values.FieldSize(message, &field)
                           : values.HasField(message, &field);
    for (int item = 0; item < count; ++item) {
      const std::string fault =
          FindFault(list ? values.GetRepeatedMessage(message, &field, item)
                         : values.GetMessage(message, &field));
      if (!fault.empty())
        return Cat('.', field.name(), list ? Cat('[', item, ']') : "", fault);
    }
  }
  return "";
}

}  // namespace

bool IsOwnRequest(const Message& request) {
  return request.GetDescriptor()->file()->package() == "weir.v1";
}

Status Validate(const Message& message) {
  const google::protobuf::UnknownFieldSet& unknown =
      message.GetReflection()->GetUnknownFields(message);
  if (IsOwnRequest(message) && !unknown.empty())
    return InvalidArgument("a ", message.GetDescriptor()->name(),
                           " has no field ", unknown.field(0).number());
  const std::string fault = FindFault(message);
  return fault.empty() ? OkStatus() : InvalidArgument(fault.substr(1));
}

}  // namespace weir
