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

// A gRPC server on one port, with that port's TLS and limits. It serves until
// it is destroyed, which cancels the calls that are still running.
class GrpcServer {
 public:
  // Serves `services`, which must outlive the server, and also health checks
  // and reflection. A service receives a compressed message still compressed,
  // because gRPC would decompress it without a bound.
  static StatusOr<std::unique_ptr<GrpcServer>> Start(
      const Port& port, std::span<grpc::Service* const> services,
      int max_message_bytes);
  ~GrpcServer();

  // Makes health checks report `service` as serving. They always do that for
  // the empty name, which stands for the whole server.
  void ReportServing(const std::string& service);

 private:
  GrpcServer();

  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
};

// Returns a channel to `address` that ignores proxies and reconnects quickly.
// With TLS, the server's certificate must be for the host of `name`, or of
// `address` if `name` is empty. With `detect_silence`, the channel pings the
// server, and calls fail within seconds once the server stops answering.
std::shared_ptr<grpc::ChannelInterface> Dial(const std::string& address,
                                             const PortSecurity& security = {},
                                             const std::string& name = "",
                                             bool detect_silence = false);

// A client adds `security.secret` to a call with PresentSecret(). On the
// server, CheckSecret() returns Unauthenticated if a secret is set and the call
// lacks it.
void PresentSecret(const PortSecurity& security, grpc::ClientContext& context);
Status CheckSecret(const PortSecurity& security,
                   const grpc::ServerContext& context);

// These keep a status's code and message, and drop its details.
grpc::Status ToGrpc(const Status& status);
Status FromGrpc(const grpc::Status& status);

}  // namespace weir

#endif  // WEIR_COMMON_RPC_GRPC_SERVER_H_
