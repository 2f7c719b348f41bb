#ifndef WEIR_QUERY_SVC_PROTOCOLS_JSON_H_
#define WEIR_QUERY_SVC_PROTOCOLS_JSON_H_

// Messages and errors as the bodies of HTTP requests and replies.

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

enum class UnknownKeys { kIgnore, kRefuse };

// Parses protobuf's JSON form into `message`. Keys may be in snake_case or
// camelCase. Blank text leaves `message` as it is. An unknown name of an enum's
// value is always an error.
Status FromJson(std::string_view json, google::protobuf::Message& message,
                UnknownKeys unknown_keys = UnknownKeys::kIgnore);

// Returns all of a MessageJsonWriter's output at once. It is for small
// messages.
StatusOr<std::string> ToJson(const google::protobuf::Message& message);

// Returns {"code": N, "message": "...", "details": []}, where N is the gRPC
// code.
std::string ErrorToJson(const Status& status);
// Reverses ErrorToJson(). Returns OK if `json` is not such an error.
Status ErrorFromJson(std::string_view json);

// The header of an error reply that carries the detail kQueryPosition.
inline constexpr char kQueryPositionHeader[] = "weir-query-position";

// Returns the HTTP status that stands for the code of `status`.
int HttpStatusOf(const Status& status);

inline constexpr char kJsonType[] = "application/json";

// The type of a request in protobuf's binary form, which gets its reply in that
// form too.
inline constexpr char kProtobufType[] = "application/x-protobuf";

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_JSON_H_
