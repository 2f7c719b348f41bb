#ifndef WEIR_QUERY_SVC_EXEC_METHOD_H_
#define WEIR_QUERY_SVC_EXEC_METHOD_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>
#include "google/protobuf/message.h"
#include "query-svc/access/rights.h"
#include "query-svc/exec/call.h"

namespace weir {

// One RPC of the public API. The gRPC and HTTP front ends are both generated
// from the list of methods and their descriptors.
struct Method {
  using Handler =
      std::function<Status(Call&, const google::protobuf::Message& request,
                           google::protobuf::Message& response)>;

  // Returns an empty message of the method's request type.
  std::unique_ptr<google::protobuf::Message> NewRequest() const;
  // Returns an empty response that `arena` owns. The arena saves an allocation
  // for each value of the reply.
  google::protobuf::Message* NewResponse(google::protobuf::Arena& arena) const;

  // Returns the HTTP routes of the method, each as "VERB /api/PATH".
  std::vector<std::string> Routes() const;

  // Returns a name such as "MeasureService/Query".
  std::string Name() const;

  const google::protobuf::MethodDescriptor* descriptor;
  // The right that a client must have.
  Needs needs = Needs::kAdmin;
  // Answers a unary request. Empty for the streaming write methods, which
  // WriteStream serves.
  Handler answer;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_METHOD_H_
