#ifndef WEIR_QUERY_SVC_API_VALIDATION_H_
#define WEIR_QUERY_SVC_API_VALIDATION_H_

#include "common/base/status.h"
#include "google/protobuf/message.h"

namespace weir {

// Checks the rules that the descriptors give for the fields of `message` and of
// the messages in it, and that its timestamps are valid.
Status Validate(const google::protobuf::Message& message);

// Whether it is a request of weir's own API, and not of BanyanDB's. Those may
// have no unknown field.
bool IsOwnRequest(const google::protobuf::Message& request);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_VALIDATION_H_
