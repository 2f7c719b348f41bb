#ifndef WEIR_COMMON_RPC_INGESTER_CLIENT_H_
#define WEIR_COMMON_RPC_INGESTER_CLIENT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "common/base/stop_flag.h"
#include "common/rpc/ingester_port.h"
#include "common/rpc/port_security.h"

namespace weir::v1 {
class AdminReply;
class AdminRequest;
}  // namespace weir::v1

namespace weir {

// A gRPC client for the internal port of an ingester in another process.
// Thread-safe.
class IngesterClient : public IngesterPort {
 public:
  // Returns a client that connects on its first call, and reconnects after the
  // ingester has been unreachable. In a cluster, `name` is the address by which
  // the node is known; TLS checks the certificate against it, and calls fail
  // within seconds if the node stops answering. Otherwise `name` is empty.
  static std::unique_ptr<IngesterClient> Create(
      const std::string& address, const PortSecurity& security = {},
      const std::string& name = "");

  // Runs an operator's command in the ingester, and waits for its `reply`.
  // Setting `stop` cancels the command. `progress` is called with each progress
  // message, on another thread.
  virtual Status Administer(
      const v1::AdminRequest& request, const StopFlag& stop,
      const std::function<void(const std::string&)>& progress,
      v1::AdminReply& reply) = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_INGESTER_CLIENT_H_
