#include "common/rpc/grpc_server.h"

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_context.h>

#include <chrono>

#include "absl/base/internal/cycleclock.h"
#include "common/base/hash.h"
#include "common/rpc/grpc_limits.h"
#include "common/rpc/listener.h"
#include "common/rpc/tls_context.h"

namespace weir {

namespace {

// A binary one, so that any text may be the secret.
constexpr char kSecretHeader[] = "weir-secret-bin";

// A channel that detects silence pings this often during a call, and waits this
// long for the answer or for a connection.
constexpr int kPingIntervalMs = 1000;
constexpr int kSilenceMs = 3000;

// A call has a thread. Beyond these bounds, of one connection and of a server,
// it waits or is refused.
constexpr int kCallsPerConnection = 128;
constexpr int kMaxThreads = 512;
// Of messages that are arriving. Beyond it the library cancels calls.
constexpr size_t kMaxBufferedMessages = 32;
// A connection without calls is closed, and one that answers no ping.
constexpr int kIdleMs = 5 * 60 * 1000;

// gRPC would log each failed handshake and connection as a page of JSON.
void SilenceGrpcLog() {
  // So would protobuf, for each message whose text is not UTF-8.
  static const auto kQuiet = google::protobuf::SetLogHandler(nullptr);
  static_cast<void>(kQuiet);
  if (std::getenv("GRPC_VERBOSITY") == nullptr)
    gpr_set_log_function([](gpr_log_func_args*) {});
}

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const TlsFiles& tls) {
  if (tls.empty()) return grpc::InsecureServerCredentials();
  grpc::experimental::TlsServerCredentialsOptions options(
      std::make_shared<grpc::experimental::FileWatcherCertificateProvider>(
          tls.key, tls.certificate, kTlsRefreshNs / kSecond));
  options.watch_identity_key_cert_pairs();
  return grpc::experimental::TlsServerCredentials(options);
}

void SetLimits(const Port& port, int max_message_bytes,
               grpc::ServerBuilder& builder) {
  builder.SetMaxReceiveMessageSize(max_message_bytes);
  builder.SetResourceQuota(
      grpc::ResourceQuota(port.setting)
          .SetMaxThreads(kMaxThreads)
          .Resize(kMaxBufferedMessages * max_message_bytes));
  for (const auto& [argument, value] :
       {std::pair(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0),
        {GRPC_ARG_MAX_CONCURRENT_STREAMS, kCallsPerConnection},
        {GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS,
         port.handshake_ns() / kMillisecond},
        {GRPC_ARG_MAX_CONNECTION_IDLE_MS, kIdleMs},
        {GRPC_ARG_KEEPALIVE_TIME_MS, kIdleMs},
        {GRPC_ARG_HTTP2_MAX_PING_STRIKES, 0}})
    builder.AddChannelArgument(argument, value);
}

}  // namespace

StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(
    const Port& port, std::span<grpc::Service* const> services,
    int max_message_bytes) {
  SilenceGrpcLog();
  // The library would start with bad files, and then fail each handshake.
  ReloadingTlsContext tls;
  WEIR_RETURN_IF_ERROR(tls.Load(port.tls));
  std::unique_ptr<GrpcServer> server(new GrpcServer);
  WEIR_ASSIGN_OR_RETURN(server->listener_, Listener::Bind(port));
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  SetLimits(port, max_message_bytes, builder);
  LimitReflection(builder);
  const std::shared_ptr<grpc::experimental::ExternalConnectionAcceptor>
      acceptor = builder.experimental().AddExternalConnectionAcceptor(
          grpc::ServerBuilder::experimental_type::ExternalConnectionType::
              FROM_FD,
          CredentialsFor(port.tls));
  for (grpc::Service* service : services) builder.RegisterService(service);
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr)
    return Unavailable("cannot start gRPC on ", port.address);
  server->listener_->Start([acceptor, tls](int socket) mutable {
    // The library watches the files itself, but says nothing of bad ones.
    tls.Current();
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters
        connection = {.fd = socket};
    acceptor->HandleNewConnection(&connection);
  });
  return server;
}

GrpcServer::GrpcServer() = default;

void GrpcServer::ReportServing(const std::string& service) {
  server_->GetHealthCheckService()->SetServingStatus(service, true);
}

GrpcServer::~GrpcServer() {
  listener_.reset();
  if (server_ == nullptr) return;
  server_->Shutdown(std::chrono::system_clock::now() +
                    std::chrono::milliseconds(500));
}

std::shared_ptr<grpc::ChannelInterface> Dial(const std::string& address,
                                             const PortSecurity& security,
                                             const std::string& name,
                                             bool detect_silence) {
  SilenceGrpcLog();
  // gRPC 1.51 takes a lock between connect() and its look at errno. Abseil's
  // first contended lock looks for the clock's frequency in a file that may be
  // missing, and the connection would fail with that ENOENT. So look it up now.
  absl::base_internal::CycleClock::Frequency();
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  if (detect_silence) {
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kSilenceMs);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    // Despite its name, the time that a connection may take.
    arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, kSilenceMs);
  }
  if (security.tls.empty())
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
                   "the caller lacks this ingester's `secret`");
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
