#ifndef WEIR_COMMON_RPC_GRPC_SERVER_H_
#define WEIR_COMMON_RPC_GRPC_SERVER_H_

// What weir's gRPC servers and clients have in common.

#include <memory>
#include <span>
#include <string>

#include "common/base/status.h"
#include "common/rpc/port_security.h"

namespace grpc {
class ChannelInterface;
class ClientContext;
class Server;
class ServerContext;
class Service;
class Status;
}  // namespace grpc

namespace weir {

class Listener;

// Serves until it is destroyed, which cancels the calls that are still running.
class GrpcServer {
 public:
  // The services must outlive the server, which adds health checks and
  // reflection. They get a compressed message as it came, since the library
  // would unpack it without a bound.
  static StatusOr<std::unique_ptr<GrpcServer>> Start(
      const Port& port, std::span<grpc::Service* const> services,
      int max_message_bytes);
  ~GrpcServer();

  // Health checks then know this name, beside the empty one for the whole
  // server.
  void ReportServing(const std::string& service);

 private:
  GrpcServer();

  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
};

// A channel that bypasses proxies and reconnects quickly. With TLS, the
// server's certificate must be for the host of `name`, or else of `address`.
// With `watchful`, calls fail within seconds of the server's falling silent.
std::shared_ptr<grpc::ChannelInterface> Dial(const std::string& address,
                                             const PortSecurity& security = {},
                                             const std::string& name = "",
                                             bool watchful = false);

// The two ends of `security.secret`.
void PresentSecret(const PortSecurity& security, grpc::ClientContext& context);
Status CheckSecret(const PortSecurity& security,
                   const grpc::ServerContext& context);

grpc::Status ToGrpc(const Status& status);
Status FromGrpc(const grpc::Status& status);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_GRPC_SERVER_H_
