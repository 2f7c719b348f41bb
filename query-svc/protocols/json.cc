#include "query-svc/protocols/json.h"

#include <google/protobuf/util/json_util.h>

#include <algorithm>
#include <vector>

#include <cstdint>
#include "common/base/text.h"
#include "google/protobuf/struct.pb.h"
#include "query-svc/protocols/json_writer.h"
#include "weir/v1/api.pb.h"

namespace weir {

namespace {

Status UnknownKeyError(const std::string& key,
                       const google::protobuf::Descriptor& type) {
  std::vector<std::string> keys;
  keys.reserve(type.field_count());
  for (int i = 0; i < type.field_count(); ++i)
    keys.push_back(type.field(i)->json_name());
  return InvalidArgument("a ", type.name(), " has no key ", Quote(key),
                         keys.empty() ? "" : Suggest(key, keys));
}

// The parser ignores an unknown name of an enum as it does an unknown field,
// and "ASC" for SORT_ASC would then quietly sort the other way.
Status CheckNames(const google::protobuf::Value& json,
                  const google::protobuf::Descriptor& type,
                  UnknownKeys unknown_keys) {
  for (const auto& [key, member] : json.struct_value().fields()) {
    const google::protobuf::FieldDescriptor* field = type.FindFieldByName(key);
    if (field == nullptr) field = type.FindFieldByCamelcaseName(key);
    if (field == nullptr && unknown_keys == UnknownKeys::kRefuse)
      return UnknownKeyError(key, type);
    if (field == nullptr || field->is_map()) continue;
    if (const google::protobuf::Descriptor* inner = field->message_type()) {
      WEIR_RETURN_IF_ERROR(CheckNames(member, *inner, unknown_keys));
      for (const google::protobuf::Value& element :
           member.list_value().values())
        WEIR_RETURN_IF_ERROR(CheckNames(element, *inner, unknown_keys));
    }
    if (field->enum_type() == nullptr || !member.has_string_value() ||
        ParseInt(member.string_value()))
      continue;
    std::vector<std::string> names;
    for (int i = 0; i < field->enum_type()->value_count(); ++i)
      names.push_back(field->enum_type()->value(i)->name());
    if (std::ranges::count(names, member.string_value()) == 0)
      return InvalidArgument(Quote(member.string_value()),
                             " is not a value of ", key, "; the choices are ",
                             Join(names, ", "));
  }
  return OkStatus();
}

}  // namespace

Status FromJson(std::string_view json, google::protobuf::Message& message,
                UnknownKeys unknown_keys) {
  using google::protobuf::util::JsonStringToMessage;
  json = Trim(WithoutByteOrderMark(json));
  if (json.empty()) return OkStatus();
  const auto strict = JsonStringToMessage({json.data(), json.size()}, &message);
  if (strict.ok()) return OkStatus();
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  const auto status =
      JsonStringToMessage({json.data(), json.size()}, &message, options);
  if (!status.ok())
    return InvalidArgument(
        "the body is not a ", message.GetDescriptor()->name(),
        " in JSON: ", Printable(status.message().ToString()));
  google::protobuf::Value tree;
  if (JsonStringToMessage({json.data(), json.size()}, &tree).ok())
    WEIR_RETURN_IF_ERROR(
        CheckNames(tree, *message.GetDescriptor(), unknown_keys));
  if (unknown_keys == UnknownKeys::kIgnore) return OkStatus();
  return InvalidArgument("the body is not a ", message.GetDescriptor()->name(),
                         " in JSON: ", Printable(strict.message().ToString()));
}

StatusOr<std::string> ToJson(const google::protobuf::Message& message) {
  std::string json;
  WEIR_RETURN_IF_ERROR(MessageJsonWriter(message).Write(SIZE_MAX, json));
  return json;
}

std::string ErrorToJson(const Status& status) {
  v1::Error error;
  error.set_code(static_cast<int32_t>(status.code()));
  error.set_message(Printable(Cat(status.message())));
  return *ToJson(error);
}

Status ErrorFromJson(std::string_view json) {
  v1::Error error;
  if (!FromJson(json, error).ok()) return OkStatus();
  return {static_cast<absl::StatusCode>(error.code()),
          Printable(error.message())};
}

int HttpStatusOf(const Status& status) {
  switch (status.code()) {
    case absl::StatusCode::kOk:
      return 200;
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kUnauthenticated:
      return 401;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
      return 404;
    case absl::StatusCode::kAlreadyExists:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 429;
    case absl::StatusCode::kUnimplemented:
      return 501;
    case absl::StatusCode::kUnavailable:
      return 503;
    case absl::StatusCode::kDeadlineExceeded:
      return 504;
    case absl::StatusCode::kCancelled:
      return 499;
    default:
      return 500;
  }
}

}  // namespace weir
