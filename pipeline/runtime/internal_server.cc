#include "pipeline/runtime/internal_server.h"

#include <future>

#include "absl/functional/function_ref.h"
#include "common/rpc/grpc_server.h"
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
  Service(Host& node, PortSecurity security)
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
    const ProgressSink progress = [writer](const ProgressNote& note) {
      v1::AdminReply news;
      news.set_progress(note.text);
      writer->Write(news);
    };
    StopFlag caller_gone;
    v1::AdminReply reply;
    std::future<Status> outcome = std::async(std::launch::async, [&] {
      return node_.tasks().Track(
          *request, progress, reply,
          std::bind_front(&Host::Administer, &node_, std::cref(*request),
                          std::cref(caller_gone)));
    });
    while (outcome.wait_for(std::chrono::milliseconds(50)) ==
           std::future_status::timeout) {
      if (context->IsCancelled()) caller_gone.Set();
    }
    const Status status = outcome.get();
    if (status.ok()) writer->Write(reply);
    return status;
  }

  Host& node_;
  const PortSecurity security_;
  std::unique_ptr<GrpcServer> server_;
};

}  // namespace

StatusOr<std::unique_ptr<InternalServer>> InternalServer::Start(
    const std::string& address, Host& node, const PortSecurity& security) {
  auto service = std::make_unique<Service>(node, security);
  WEIR_RETURN_IF_ERROR(service->Listen(address));
  return service;
}

}  // namespace weir
