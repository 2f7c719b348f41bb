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

// The ingester of another process, over its internal port. Thread-safe.
class IngesterClient : public IngesterPort {
 public:
  // Connects when first used, and again whenever the ingester has been away.
  // `name` is set in a cluster: the address by which the node is known.
  static std::unique_ptr<IngesterClient> Create(
      const std::string& address, const PortSecurity& security = {},
      const std::string& name = "");

  // Has the ingester carry out a command, which `stop` cancels.
  virtual Status Administer(
      const v1::AdminRequest& request, const StopFlag& stop,
      const std::function<void(const std::string&)>& progress,
      v1::AdminReply& reply) = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_INGESTER_CLIENT_H_
