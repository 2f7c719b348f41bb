#ifndef WEIR_QUERY_SVC_PROTOCOLS_JSON_H_
#define WEIR_QUERY_SVC_PROTOCOLS_JSON_H_

// Messages and errors as the bodies of HTTP requests and replies.

#include <google/protobuf/message.h>

#include <string>
#include <string_view>

#include "common/base/status.h"

namespace weir {

enum class UnknownKeys { kIgnore, kRefuse };

// Takes either spelling of a name.
Status FromJson(std::string_view json, google::protobuf::Message& message,
                UnknownKeys unknown_keys = UnknownKeys::kIgnore);

// In camelCase, with default values.
StatusOr<std::string> ToJson(const google::protobuf::Message& message);

// {"code": N, "message": "...", "details": []}, where N is the gRPC code.
std::string ErrorToJson(const Status& status);
// OK if `json` is not such an error.
Status ErrorFromJson(std::string_view json);

int HttpStatusOf(const Status& status);

inline constexpr char kJsonType[] = "application/json";

// The type of a request in protobuf's binary form, which gets its reply in that
// form too.
inline constexpr char kProtobufType[] = "application/x-protobuf";

}  // namespace weir

#endif  // WEIR_QUERY_SVC_PROTOCOLS_JSON_H_
