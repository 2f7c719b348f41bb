#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/codegen/method_handler.h>
#include <deque>
#include <map>

#include "query-svc/api/methods.h"
#include "query-svc/server/frontends.h"
#include "query-svc/server/grpc_messages.h"
#include "query-svc/server/grpc_writes.h"
#include "query-svc/server/json.h"
#include "storage/net/grpc_server.h"

namespace weir {

namespace {

// A service made from its descriptor, as generated stubs would make it. Those
// would take minutes to compile for a hundred methods that are all alike.
class DescribedService final : public grpc::Service {
 public:
  explicit DescribedService(Backend backend) : backend_(backend) {}

  void Add(const Method& method) {
    using grpc::ByteBuffer;
    using grpc::internal::RpcMethod;
    const char* path =
        paths_
            .emplace_back(Cat('/', method.descriptor->service()->full_name(),
                              '/', method.descriptor->name()))
            .c_str();
    if (!method.answer) {
      return AddMethod(new grpc::internal::RpcServiceMethod(
          path, RpcMethod::BIDI_STREAMING,
          new grpc::internal::BidiStreamingHandler<DescribedService, ByteBuffer,
                                                   ByteBuffer>(
              [&method](DescribedService* self, grpc::ServerContext* context,
                        ByteStream* stream) {
                return ToGrpc(
                    ServeWrites(self->backend_, method, *context, *stream));
              },
              this)));
    }
    AddMethod(new grpc::internal::RpcServiceMethod(
        path, RpcMethod::NORMAL_RPC,
        new grpc::internal::RpcMethodHandler<DescribedService, ByteBuffer,
                                             ByteBuffer>(
            [&method](DescribedService* self, grpc::ServerContext* context,
                      const ByteBuffer* in, ByteBuffer* out) {
              const int64_t began = SteadyNanos();
              const Status status = self->Answer(method, *context, *in, *out);
              self->backend_.metrics.CountRequest(
                  method.Name(), HttpStatusOf(status), SteadyNanos() - began);
              return ToGrpc(status);
            },
            this)));
  }

 private:
  Status Answer(const Method& method, grpc::ServerContext& context,
                grpc::ByteBuffer in, grpc::ByteBuffer& out) {
    WEIR_RETURN_IF_ERROR(AdmitCall(context, method.needs, backend_.gate));
    const auto request = method.NewRequest();
    google::protobuf::Arena arena;
    auto* const response = method.NewResponse(arena);
    WEIR_RETURN_IF_ERROR(FromBytes(in, *request));
    WEIR_ASSIGN_OR_RETURN(Caller caller, CallerOf(context));
    WEIR_RETURN_IF_ERROR(backend_.queries.Answer(
        *request, *response, caller, [&] { return ToBytes(*response, out); }));
    for (const auto& [name, value] : ReplyHeaders(caller))
      context.AddInitialMetadata(name, value);
    return OkStatus();
  }

  const Backend backend_;
  std::deque<std::string> paths_;
};

class GrpcFrontend final : public Frontend {
 public:
  Status Listen(const Port& port, Backend backend) {
    for (const Method& method : ApiMethods())
      services_.try_emplace(method.descriptor->service()->full_name(), backend)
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
