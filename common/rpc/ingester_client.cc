#include "common/rpc/ingester_client.h"

#include <atomic>
#include <chrono>
#include <future>

#include "common/base/logging.h"
#include "common/base/mutex.h"
#include "common/rpc/grpc_server.h"
#include "weir/v1/ingester.grpc.pb.h"

namespace weir {

namespace {

// An ingester that hangs should delay queries, not stop them. After it has, it
// is left alone for a moment so that not every query waits.
constexpr std::chrono::seconds kFollowDeadline(10);
// Well within the time that Prometheus gives a scrape.
constexpr std::chrono::seconds kObserveDeadline(4);
constexpr int64_t kPauseNs = 5 * kSecond;
// How soon a caller that has gone is noticed.
constexpr std::chrono::milliseconds kPollInterval(50);

class Client final : public IngesterClient {
 public:
  Client(std::string address, PortSecurity security, std::string name)
      : address_(std::move(address)),
        security_(std::move(security)),
        name_(std::move(name)) {}

  Status Follow(const v1::FollowRequest& request,
                v1::FollowResponse& response) override {
    return CallWithDeadline(&Stubs::Follow, kFollowDeadline, request, response);
  }

  Status Observe(const v1::VitalsRequest& request,
                 v1::Vitals& vitals) override {
    return CallWithDeadline(&Stubs::Observe, kObserveDeadline, request, vitals);
  }

  Status Submit(const v1::Submission& submission, const StopFlag& stop,
                v1::Receipt& receipt) override {
    const Status status = Await(&Stubs::AsyncSubmit, submission, stop, receipt);
    if (absl::IsCancelled(status))
      return DeadlineExceeded("the ingester at ", address_,
                              " did not finish in time; a change may have "
                              "taken effect all the same");
    // These say that the port has another secret, or is no ingester's. The
    // caller's own login and request are not at fault.
    if (absl::IsUnavailable(status) || absl::IsUnauthenticated(status) ||
        absl::IsUnimplemented(status))
      return Unavailable("the ingester at ", address_,
                         " is needed: ", status.message());
    return status;
  }

  Status Ask(const v1::PeerRequest& request, const StopFlag& stop,
             v1::PeerResponse& response) override {
    return Await(&Stubs::AsyncAsk, request, stop, response);
  }

  Status Administer(const v1::AdminRequest& request, const StopFlag& stop,
                    const std::function<void(const std::string&)>& progress,
                    v1::AdminReply& reply) override {
    grpc::ClientContext context;
    PresentSecret(security_, context);
    const auto stub = Stub();
    std::future<grpc::Status> outcome = std::async(std::launch::async, [&] {
      const auto stream = stub->Administer(&context, request);
      for (v1::AdminReply next; stream->Read(&next);)
        next.progress().empty() ? void(reply = next)
                                : progress(next.progress());
      return stream->Finish();
    });
    while (outcome.wait_for(kPollInterval) == std::future_status::timeout) {
      if (stop.IsSet()) context.TryCancel();
    }
    const Status status = FromGrpc(outcome.get());
    if (stop.IsSet() && absl::IsCancelled(status))
      return Cancelled(
          request.has_import()
              ? "stopped; the rows so far are stored, and importing again "
                "stores none twice"
              : "stopped; the command has taken effect whole or not at all");
    return absl::IsUnavailable(status)
               ? Annotate(status, "the ingester at ", address_)
               : status;
  }

 private:
  using Stubs = v1::IngesterService::Stub;

  // For calls that their callers can do without.
  template <typename Method, typename Request, typename Response>
  Status CallWithDeadline(Method method, std::chrono::seconds timeout,
                          const Request& request, Response& response) {
    if (SteadyNanos() < paused_until_)
      return Unavailable("the ingester did not answer");
    grpc::ClientContext context;
    PresentSecret(security_, context);
    context.set_deadline(std::chrono::system_clock::now() + timeout);
    const Status status =
        FromGrpc((*Stub().*method)(&context, request, &response));
    if (absl::IsDeadlineExceeded(status))
      paused_until_ = SteadyNanos() + kPauseNs;
    if (absl::IsUnauthenticated(status))
      LogWarning("the ingester at ", address_, " refuses: ", status.message());
    return Checked(status);
  }

  template <typename Start, typename Request, typename Response>
  Status Await(Start start, const Request& request, const StopFlag& stop,
               Response& response) {
    grpc::ClientContext context;
    PresentSecret(security_, context);
    grpc::CompletionQueue queue;
    grpc::Status outcome;
    const auto stub = Stub();
    const auto call = (*stub.*start)(&context, request, &queue);
    call->Finish(&response, &outcome, &outcome);
    void* tag = nullptr;
    bool ok = false;
    while (queue.AsyncNext(&tag, &ok,
                           std::chrono::system_clock::now() + kPollInterval) ==
           grpc::CompletionQueue::TIMEOUT) {
      if (stop.IsSet()) context.TryCancel();
    }
    return Checked(FromGrpc(outcome));
  }

  // A channel that has failed backs off, and would miss a restarted ingester.
  Status Checked(Status status) {
    const MutexLock lock(mutex_);
    if (absl::IsUnavailable(status)) stub_.reset();
    return status;
  }

  std::shared_ptr<v1::IngesterService::Stub> Stub() {
    const MutexLock lock(mutex_);
    if (stub_ == nullptr)
      stub_ = v1::IngesterService::NewStub(
          Dial(address_, security_, name_, !name_.empty()));
    return stub_;
  }

  const std::string address_;
  const PortSecurity security_;
  const std::string name_;
  std::atomic<int64_t> paused_until_ = 0;
  Mutex mutex_;
  std::shared_ptr<v1::IngesterService::Stub> stub_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

std::unique_ptr<IngesterClient> IngesterClient::Create(
    const std::string& address, const PortSecurity& security,
    const std::string& name) {
  return std::make_unique<Client>(address, security, name);
}

}  // namespace weir
