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

// One RPC of the public API. Both ports are made from the list of them, and
// from their descriptors.
struct Method {
  using Handler =
      std::function<Status(Call&, const google::protobuf::Message& request,
                           google::protobuf::Message& response)>;

  std::unique_ptr<google::protobuf::Message> NewRequest() const;
  // It belongs to `arena`, which spares a reply an allocation for each value.
  google::protobuf::Message* NewResponse(google::protobuf::Arena& arena) const;

  // Each is "VERB /api/PATH".
  std::vector<std::string> Routes() const;

  // Such as "MeasureService/Query".
  std::string Name() const;

  const google::protobuf::MethodDescriptor* descriptor;
  Needs needs = Needs::kAdmin;
  // Empty for a stream of writes.
  Handler answer;
};

}  // namespace weir

#endif  // WEIR_QUERY_SVC_EXEC_METHOD_H_
