#ifndef WEIR_QUERY_SVC_API_METHODS_H_
#define WEIR_QUERY_SVC_API_METHODS_H_

#include <vector>
#include "google/protobuf/message.h"
#include "query-svc/exec/method.h"

namespace weir {

// Returns every RPC of the public API.
const std::vector<Method>& ApiMethods();

// Returns the method that takes requests of this type. Requires: one of
// ApiMethods() does.
const Method& MethodOf(const google::protobuf::Message& request);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_METHODS_H_
