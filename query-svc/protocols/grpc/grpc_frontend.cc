#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/method_handler.h>
#include <deque>
#include <map>

#include <string>
#include <utility>
#include "common/rpc/grpc_limits.h"
#include "common/rpc/grpc_server.h"
#include "query-svc/api/methods.h"
#include "query-svc/protocols/frontends.h"
#include "query-svc/protocols/grpc/grpc_messages.h"
#include "query-svc/protocols/grpc/grpc_writes.h"
#include "query-svc/protocols/json.h"
#include "query-svc/protocols/reply.h"

namespace weir {

namespace {

// A service made from its descriptor, as generated stubs would make it. Those
// would take minutes to compile for a hundred methods that are all alike.
class DescribedService final : public grpc::Service {
 public:
  DescribedService(Backend backend, int64_t transfer_ns)
      : backend_(backend), transfer_ns_(transfer_ns) {}

  // Each is served as a stream, which on the wire is the same. For a unary one
  // the library would read the message before the login, and for ever.
  void Add(const Method& method) {
    const char* path =
        paths_
            .emplace_back(Cat('/', method.descriptor->service()->full_name(),
                              '/', method.descriptor->name()))
            .c_str();
    AddMethod(new grpc::internal::RpcServiceMethod(
        path, grpc::internal::RpcMethod::BIDI_STREAMING,
        new grpc::internal::BidiStreamingHandler<
            DescribedService, grpc::ByteBuffer, grpc::ByteBuffer>(
            [&method](DescribedService* self, grpc::ServerContext* context,
                      ByteStream* stream) {
              return ToGrpc(self->Serve(method, *context, *stream));
            },
            this)));
  }

 private:
  Status Serve(const Method& method, grpc::ServerContext& context,
               ByteStream& stream) {
    if (!method.answer) return ServeWrites(backend_, method, context, stream);
    const int64_t began = SteadyNanos();
    Reply reply(backend_.queries);
    StatusOr<std::string> bytes = Answer(method, context, stream, reply);
    const Status status = bytes.status();
    backend_.metrics.CountRequest(method.Name(), HttpStatusOf(status),
                                  SteadyNanos() - began);
    WEIR_RETURN_IF_ERROR(status);
    const CallTimer timer(context, transfer_ns_);
    // Write() waits for the client's flow control, so `reply` counts until
    // then.
    return stream.Write(ToByteBuffer(*std::move(bytes)))
               ? OkStatus()
               : Cancelled("the reply was not taken");
  }

  StatusOr<std::string> Answer(const Method& method,
                               grpc::ServerContext& context, ByteStream& stream,
                               Reply& reply) {
    WEIR_RETURN_IF_ERROR(AuthorizeCall(context, method.needs, backend_.access));
    grpc::ByteBuffer in;
    if (const CallTimer timer(context, transfer_ns_); !stream.Read(&in))
      return InvalidArgument("the call has no message");
    const auto request = method.NewRequest();

    WEIR_RETURN_IF_ERROR(FromBytes(in, *request));
    const StopFlag cancelled = CancellationOf(context);
    WEIR_ASSIGN_OR_RETURN(Caller caller, CallerOf(context, cancelled));
    WEIR_RETURN_IF_ERROR(reply.Answer(method, *request, caller));
    for (const auto& [name, value] : ReplyHeaders(caller))
      context.AddInitialMetadata(name, value);
    return reply.Serialize();
  }

  const Backend backend_;
  const int64_t transfer_ns_;
  std::deque<std::string> paths_;
};

class GrpcFrontend final : public Frontend {
 public:
  Status Listen(const Port& port, Backend backend) {
    for (const Method& method : ApiMethods())
      services_
          .try_emplace(method.descriptor->service()->full_name(), backend,
                       port.transfer_ns)
          .first->second.Add(method);
    std::vector<grpc::Service*> all;
    for (auto& [name, one] : services_) all.push_back(&one);
    WEIR_ASSIGN_OR_RETURN(server_,
                          GrpcServer::Start(port, all, kMaxRequestBytes));
    for (const auto& [name, one] : services_) server_->ReportServing(name);
    return OkStatus();
  }

 private:
  std::map<std::string, DescribedService> services_;
  std::unique_ptr<GrpcServer> server_;
};

}  // namespace

StatusOr<std::unique_ptr<Frontend>> ServeGrpc(const Port& port,
                                              Backend backend) {
  auto frontend = std::make_unique<GrpcFrontend>();
  WEIR_RETURN_IF_ERROR(frontend->Listen(port, backend));
  return frontend;
}

}  // namespace weir
