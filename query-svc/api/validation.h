#ifndef WEIR_QUERY_SVC_API_VALIDATION_H_
#define WEIR_QUERY_SVC_API_VALIDATION_H_

#include "common/base/status.h"
#include "google/protobuf/message.h"

namespace weir {

// Returns InvalidArgument if a field of `message`, or of a message nested in
// it, breaks the rule in its descriptor's options, or is an invalid timestamp.
Status Validate(const google::protobuf::Message& message);

// Returns whether `request` belongs to weir's own API rather than to
// BanyanDB's. Such a request must not have unknown fields.
bool IsOwnRequest(const google::protobuf::Message& request);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_VALIDATION_H_
