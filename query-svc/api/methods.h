#ifndef WEIR_QUERY_SVC_API_METHODS_H_
#define WEIR_QUERY_SVC_API_METHODS_H_

#include <vector>
#include "google/protobuf/message.h"
#include "query-svc/exec/method.h"

namespace weir {

const std::vector<Method>& ApiMethods();

// Requires: one of ApiMethods() takes this type.
const Method& MethodOf(const google::protobuf::Message& request);

}  // namespace weir

#endif  // WEIR_QUERY_SVC_API_METHODS_H_
