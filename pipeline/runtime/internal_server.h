#ifndef WEIR_PIPELINE_RUNTIME_INTERNAL_SERVER_H_
#define WEIR_PIPELINE_RUNTIME_INTERNAL_SERVER_H_

#include <memory>
#include <string>

#include "common/rpc/port_security.h"
#include "pipeline/runtime/node.h"

namespace weir {

// Serves a Node over gRPC on the ingester's internal port, to query services,
// to the command line and to other nodes, until it is destroyed.
class InternalServer {
 public:
  // `node` must outlive the server.
  static StatusOr<std::unique_ptr<InternalServer>> Start(
      const std::string& address, Node& node, const PortSecurity& security);
  virtual ~InternalServer() = default;
};

}  // namespace weir

#endif  // WEIR_PIPELINE_RUNTIME_INTERNAL_SERVER_H_
