#include "storage/base/grpc_server.h"
#include "storage/base/hash.h"

#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <google/protobuf/stubs/logging.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <chrono>

namespace weir {

namespace {

// A binary one, so that any text may be the secret.
constexpr char kSecretHeader[] = "weir-secret-bin";

// A watchful channel pings this often during a call, and waits this long for
// the answer or for a connection.
constexpr int kPingIntervalMs = 1000;
constexpr int kSilenceMs = 3000;

// gRPC would log a failed bind as a page of JSON beside weir's own message.
void QuietenGrpc() {
  // So would protobuf, for each message whose text is not UTF-8.
  static const auto kQuiet = google::protobuf::SetLogHandler(nullptr);
  static_cast<void>(kQuiet);
  if (std::getenv("GRPC_VERBOSITY") == nullptr)
    gpr_set_log_function([](gpr_log_func_args*) {});
}

}  // namespace

StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(
    const std::string& address, std::string_view setting,
    std::span<grpc::Service* const> services, int max_message_bytes,
    const PortSecurity& security) {
  QuietenGrpc();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // Otherwise a second process would share the port and take half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0);
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({security.key, security.certificate});
  builder.AddListeningPort(address, security.certificate.empty()
                                        ? grpc::InsecureServerCredentials()
                                        : grpc::SslServerCredentials(tls));
  builder.SetMaxReceiveMessageSize(max_message_bytes);
  for (grpc::Service* service : services) builder.RegisterService(service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (server == nullptr)
    return Unavailable("cannot listen on ", address,
                       "; stop what uses that port, or change `", setting, "`",
                       security.certificate.empty()
                           ? ""
                           : "; or the TLS key is not that of the certificate");
  return std::unique_ptr<GrpcServer>(new GrpcServer(std::move(server)));
}

GrpcServer::GrpcServer(std::unique_ptr<grpc::Server> server)
    : server_(std::move(server)) {}

void GrpcServer::ReportServing(const std::string& service) {
  server_->GetHealthCheckService()->SetServingStatus(service, true);
}

GrpcServer::~GrpcServer() {
  server_->Shutdown(std::chrono::system_clock::now() +
                    std::chrono::milliseconds(500));
}

std::shared_ptr<grpc::ChannelInterface> Dial(const std::string& address,
                                             const PortSecurity& security,
                                             const std::string& name,
                                             bool watchful) {
  QuietenGrpc();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  if (watchful) {
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kSilenceMs);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    // Despite its name, the time that a connection may take.
    arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kSilenceMs);
  }
  if (security.certificate.empty())
    return grpc::CreateCustomChannel(
        address, grpc::InsecureChannelCredentials(), arguments);
  if (!name.empty()) arguments.SetSslTargetNameOverride(name);
  return grpc::CreateCustomChannel(
      address, grpc::SslCredentials({security.authority}), arguments);
}

void PresentSecret(const PortSecurity& security, grpc::ClientContext& context) {
  if (!security.secret.empty())
    context.AddMetadata(kSecretHeader, security.secret);
}

Status CheckSecret(const PortSecurity& security,
                   const grpc::ServerContext& context) {
  if (security.secret.empty()) return OkStatus();
  const auto given = context.client_metadata().find(kSecretHeader);

  return given != context.client_metadata().end() &&
                 SameSecret({given->second.data(), given->second.size()},
                            security.secret)
             ? OkStatus()
             : absl::UnauthenticatedError(
                   "the caller lacks the `cluster.secret` of this node");
}

grpc::Status ToGrpc(const Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message())};
}

Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

}  // namespace weir
