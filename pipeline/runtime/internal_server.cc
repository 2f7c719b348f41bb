#include "pipeline/runtime/internal_server.h"

#include <array>
#include <memory>
#include <utility>

#include "absl/functional/function_ref.h"
#include "common/rpc/grpc_server.h"
#include "pipeline/runtime/admin_service.h"
#include "pipeline/runtime/thread_group.h"
#include "weir/v1/ingester.grpc.pb.h"

namespace weir {

namespace {

// Returns a flag that is set once the caller of an RPC has gone.
StopFlag CallerGone(const grpc::ServerContext& context) {
  // IsCancelled() polls a queue that only a few threads may poll at once.
  return StopFlag([&context, mutex = std::make_shared<Mutex>()] {
    const MutexLock lock(*mutex);
    return context.IsCancelled();
  });
}

class Service final : public InternalServer,
                      public v1::IngesterService::Service {
 public:
  Service(Node& node, PortSecurity security)
      : node_(node), security_(std::move(security)) {}

  Status Listen(const std::string& address) {
    // Above any batch of writes that the public ports let in.
    constexpr int kMaxMessageBytes = 128 << 20;
    const std::array<grpc::Service*, 1> services = {this};
    WEIR_ASSIGN_OR_RETURN(
        server_, GrpcServer::Start({address, "listen.internal", security_.tls},
                                   services, kMaxMessageBytes));
    return OkStatus();
  }

  grpc::Status Follow(grpc::ServerContext* context,
                      const v1::FollowRequest* request,
                      v1::FollowResponse* response) override {
    return Serve(*context, [&] { return node_.Follow(*request, *response); });
  }

  grpc::Status Submit(grpc::ServerContext* context,
                      const v1::Submission* submission,
                      v1::Receipt* receipt) override {
    return Serve(*context, [&] {
      return node_.Submit(*submission, CallerGone(*context), *receipt);
    });
  }

  grpc::Status Observe(grpc::ServerContext* context,
                       const v1::VitalsRequest* request,
                       v1::Vitals* vitals) override {
    return Serve(*context, [&] { return node_.Observe(*request, *vitals); });
  }

  grpc::Status Ask(grpc::ServerContext* context, const v1::PeerRequest* request,
                   v1::PeerResponse* response) override {
    return Serve(*context, [&] {
      return node_.Ask(*request, CallerGone(*context), *response);
    });
  }

  grpc::Status Administer(grpc::ServerContext* context,
                          const v1::AdminRequest* request,
                          grpc::ServerWriter<v1::AdminReply>* writer) override {
    return Serve(*context, [&] { return RunTask(context, request, writer); });
  }

 private:
  // Every RPC goes through it.
  grpc::Status Serve(const grpc::ServerContext& context,
                     absl::FunctionRef<Status()> answer) const {
    const Status admitted = CheckSecret(security_, context);
    return ToGrpc(admitted.ok() ? answer() : admitted);
  }

  Status RunTask(grpc::ServerContext* context, const v1::AdminRequest* request,
                 grpc::ServerWriter<v1::AdminReply>* writer) {
    // Commands test their flag in inner loops, where asking gRPC costs too
    // much.
    StopFlag caller_gone;
    ThreadGroup watch;
    watch.Repeat("weir-admin", [&] {
      if (context->IsCancelled()) caller_gone.Set();
      return 50 * kMillisecond;
    });
    const ProgressSink progress = [writer](const ProgressNote& note) {
      v1::AdminReply news;
      news.set_progress(note.text);
      writer->Write(news);
    };
    v1::AdminReply reply;
    const Status status = node_.tasks().Track(
        *request, progress, reply,
        [&](const ProgressSink& tracked, v1::AdminReply& result) {
          return AdminService(node_).Run(*request, caller_gone, tracked,
                                         result);
        });
    if (status.ok()) writer->Write(reply);
    return status;
  }

  Node& node_;
  const PortSecurity security_;
  std::unique_ptr<GrpcServer> server_;
};

}  // namespace

StatusOr<std::unique_ptr<InternalServer>> InternalServer::Start(
    const std::string& address, Node& node, const PortSecurity& security) {
  auto service = std::make_unique<Service>(node, security);
  WEIR_RETURN_IF_ERROR(service->Listen(address));
  return service;
}

}  // namespace weir
